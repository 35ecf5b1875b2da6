#include "server/cluster/nats_store.h"

#include <algorithm>
#include <random>
#include <set>
#include <thread>
#include <utility>

#include "server/base/log.h"
#include "server/cluster/chain_writer.h"
#include "server/cluster/stream_gauge.h"

namespace navd {
namespace {

constexpr std::chrono::milliseconds kWriterTick{100};
constexpr std::chrono::seconds kClaimPatience{4};
constexpr std::chrono::seconds kFlushPatience{4};
// Longer than JetStream takes to elect a leader, which is no reason to send vehicles elsewhere.
constexpr std::chrono::seconds kLongestStall{12};
// Age takes checkpoints too, and a vehicle that is in use must keep its two newest.
constexpr std::chrono::seconds kLeastAge = std::chrono::hours(1);

class ChainJournal final : public Journal {
 public:
  explicit ChainJournal(std::shared_ptr<ChainWriter> writer) : writer_(std::move(writer)) {}
  ~ChainJournal() override { writer_->flush(true); }

  void append(std::string entry) override { writer_->append(std::move(entry)); }
  void hurry() override { writer_->hurry(); }
  void checkpoint(std::string state, std::string summary) override {
    writer_->checkpoint(std::move(state), std::move(summary));
  }

 private:
  const std::shared_ptr<ChainWriter> writer_;
};

class JetStreamStore final : public NatsStore {
 public:
  JetStreamStore(std::unique_ptr<Nats> nats, const ClusterOptions& options, const Retention& retention)
      : nats_(std::move(nats)), jetstream_(*nats_, options), retention_(retention), streams_(options.streams) {
    std::random_device device;
    instance_ = fmt::format("{:08x}{:08x}", device(), device());
    elections_ = nats_->subscribe("$JS.EVENT.ADVISORY.STREAM.LEADER_ELECTED.*",
                                  [this](const NatsMessage&) { leader_elected_ = true; });
    tick_now_and_then();
  }

  ~JetStreamStore() override {
    flush().IgnoreError();
    ticker_.stop();
    for (const auto& [id, writer] : writers()) writer->abandon(absl::UnavailableError("the store has closed"));
    context_.callers.stop();
    context_.sender.stop();
  }

  absl::Status open_streams() {
    NAVD_RETURN_IF_ERROR(jetstream_.open(retention_.age, retention_.bytes));
    gauge_.emplace(jetstream_, streams_);
    return absl::OkStatus();
  }

  absl::StatusOr<Claim> claim(const std::string& id, std::shared_ptr<JournalListener> listener) override {
    NAVD_ASSIGN_OR_RETURN(const std::shared_ptr<ChainWriter> writer, take(id, listener, false));
    const std::optional<ChainEnd> end = writer->end();
    if (!end) return absl::UnavailableError("storage: another server has just claimed the vehicle");
    Claim claim{std::make_unique<ChainJournal>(writer), end->head.last()};
    for (const auto& checkpoint : end->head.checkpoints()) claim.checkpoints.push_back(checkpoint.position());
    return claim;
  }

  absl::StatusOr<StoredEntries> read(const std::string& id, JournalPosition from, std::size_t most_bytes) override {
    NAVD_ASSIGN_OR_RETURN(const ChainEnd end, end_of(id));
    return Chain(jetstream_, id).read(end, from, most_bytes);
  }

  absl::StatusOr<std::string> read_checkpoint(const std::string& id, JournalPosition position) override {
    NAVD_ASSIGN_OR_RETURN(const ChainEnd end, end_of(id));
    return Chain(jetstream_, id).read_checkpoint(end, position);
  }

  absl::StatusOr<std::vector<StoredVehicle>> list() override {
    const std::lock_guard lock(index_mutex_);
    NAVD_RETURN_IF_ERROR(read_index(ServerClock::time_point::max()));
    std::vector<StoredVehicle> vehicles;
    for (const auto& [id, vehicle] : index_) vehicles.push_back(*vehicle);
    return vehicles;
  }

  Listing list_within(std::chrono::milliseconds patience) override {
    const std::lock_guard lock(index_mutex_);
    if (ServerClock::now() >= index_retry_at_ && !read_index(ServerClock::now() + patience).ok()) {
      index_retry_at_ = ServerClock::now() + std::chrono::seconds(5);
    }
    return index_;
  }

  // The record that erases stays, so that an earlier owner still finds that it has lost the vehicle.
  absl::Status erase(const std::string& id) override {
    NAVD_ASSIGN_OR_RETURN(const std::shared_ptr<ChainWriter> writer, take(id, nullptr, true));
    const std::uint64_t erased_at = writer->claimed_at();
    writer->flush(true);
    cluster::IndexEntry entry;
    entry.set_id(id);
    entry.set_erased(true);
    NAVD_RETURN_IF_ERROR(jetstream_.store(jetstream_.index_of(id), entry.SerializeAsString()));
    return jetstream_.remove_before(jetstream_.journal_of(id), erased_at);
  }

  absl::Status flush() override {
    const ServerClock::time_point deadline = ServerClock::now() + kFlushPatience;
    Writers waiting = writers();
    for (const auto& [id, writer] : waiting) writer->flush(false);
    while (true) {
      std::erase_if(waiting, [](const auto& entry) { return entry.second->tick({}).settled; });
      if (waiting.empty()) return absl::OkStatus();
      NAVD_RETURN_IF_ERROR(health());
      if (ServerClock::now() > deadline) return absl::UnavailableError("storage: JetStream hasn't stored all in time");
      std::this_thread::sleep_for(std::chrono::milliseconds(5));
    }
  }

  absl::StatusOr<std::string> back_up() override {
    return absl::FailedPreconditionError("this navd stores in JetStream: back up its streams with NATS's own tools");
  }

  [[nodiscard]] bool shared() const override { return true; }

  [[nodiscard]] absl::Status health() const override {
    const std::lock_guard lock(mutex_);
    return health_;
  }

  [[nodiscard]] StoreCounts counts() const override {
    return {context_.commits, context_.failed_writes, context_.written_bytes, context_.commit_seconds, gauge_->bytes()};
  }

  [[nodiscard]] const std::string& instance() const override { return instance_; }
  [[nodiscard]] Nats& nats() override { return *nats_; }

  absl::StatusOr<std::string> owner_of(const std::string& id) override {
    NAVD_ASSIGN_OR_RETURN(const ChainEnd end, Chain(jetstream_, id).end());
    if (end.head.last() == 0) return absl::NotFoundError(fmt::format("vehicle_id: there is no vehicle {}", id));
    return end.head.owner();
  }

  [[nodiscard]] std::uint64_t claimed_at(const std::string& id) const override {
    const std::shared_ptr<ChainWriter> writer = writer_of(id);
    return writer ? writer->claimed_at() : 0;
  }

 private:
  using Writers = std::map<std::string, std::shared_ptr<ChainWriter>>;

  [[nodiscard]] Writers writers() const {
    const std::lock_guard lock(mutex_);
    return writers_;
  }

  [[nodiscard]] std::shared_ptr<ChainWriter> writer_of(const std::string& id) const {
    const std::lock_guard lock(mutex_);
    const auto found = writers_.find(id);
    return found == writers_.end() ? nullptr : found->second;
  }

  absl::StatusOr<std::shared_ptr<ChainWriter>> take(const std::string& id,
                                                    const std::shared_ptr<JournalListener>& listener, bool erases) {
    const ServerClock::time_point deadline = ServerClock::now() + kClaimPatience;
    NAVD_RETURN_IF_ERROR(nats_->health());
    while (ServerClock::now() < deadline) {
      auto writer = std::make_shared<ChainWriter>(context_, id, listener);
      std::unique_lock lock(mutex_);
      const std::shared_ptr<ChainWriter> earlier = std::exchange(writers_[id], writer);
      lock.unlock();
      if (earlier) earlier->abandon(absl::AbortedError("a newer claim has taken it over"));
      const absl::StatusOr<ChainEnd> end = Chain(jetstream_, id).end();
      absl::Status claimed = end.ok() ? writer->claim(*end, instance_, erases, deadline) : end.status();
      if (claimed.ok()) return writer;
      writer->abandon(claimed);
      if (!absl::IsAborted(claimed)) return claimed;
    }
    return absl::UnavailableError("storage: other servers keep claiming the vehicle");
  }

  // Our own claim knows the end for certain, where a new leader may not.
  absl::StatusOr<ChainEnd> end_of(const std::string& id) {
    const std::shared_ptr<ChainWriter> writer = writer_of(id);
    if (std::optional<ChainEnd> end = writer ? writer->end() : std::nullopt) return *std::move(end);
    return Chain(jetstream_, id).end();
  }

  absl::Status read_index(ServerClock::time_point deadline) {
    while (ServerClock::now() < deadline) {
      NAVD_ASSIGN_OR_RETURN(const auto message, jetstream_.first_after(jetstream_.whole_index(), index_sequence_));
      if (!message) break;
      index_sequence_ = message->sequence;
      cluster::IndexEntry entry;
      if (!entry.ParseFromString(message->data)) continue;
      const std::chrono::system_clock::time_point at{std::chrono::milliseconds(entry.checkpointed_unix_ms())};
      index_[entry.id()] = std::make_shared<StoredVehicle>(StoredVehicle{entry.id(), entry.summary(), at});
      if (entry.erased()) index_.erase(entry.id());
    }
    // JetStream says nothing when a message expires.
    const auto oldest = std::chrono::system_clock::now() - retention_.age;
    std::erase_if(index_, [&](const auto& entry) { return entry.second->checkpointed_at < oldest; });
    return absl::OkStatus();
  }

  void tick_now_and_then() {
    const std::uint64_t reconnections = nats_->reconnections();
    const ChainWriter::Events events{.reconnected = std::exchange(reconnections_, reconnections) != reconnections,
                                     .leader_elected = leader_elected_.exchange(false)};
    absl::Status health = nats_->health();
    std::unique_lock lock(mutex_);
    std::vector<std::shared_ptr<ChainWriter>> finished;
    ServerClock::duration longest{};
    std::erase_if(writers_, [&](const auto& entry) {
      const ChainWriter::Progress progress = entry.second->tick(events);
      longest = std::max(longest, progress.waiting);
      if (progress.finished) finished.push_back(entry.second);
      return progress.finished;
    });
    if (health.ok() && longest > kLongestStall) health = absl::UnavailableError("storage: JetStream takes no writes");
    const bool changed = std::exchange(health_, health).ok() != health.ok();
    lock.unlock();
    if (changed && health.ok()) log_event(LogLevel::kWarning, "storage_restored");
    if (changed && !health.ok()) log_event(LogLevel::kError, "storage_failed", {{"cause", message_of(health)}});
    ticker_.post_at(ServerClock::now() + kWriterTick, [this] { tick_now_and_then(); });
  }

  const std::unique_ptr<Nats> nats_;
  JetStream jetstream_;
  const Retention retention_;
  const int streams_;
  std::optional<StreamGauge> gauge_;  // Once the streams are open.
  std::string instance_;
  WriterContext context_{jetstream_};

  mutable std::mutex mutex_;
  Writers writers_;
  absl::Status health_;

  std::mutex index_mutex_;
  Listing index_;
  std::uint64_t index_sequence_ = 0;
  ServerClock::time_point index_retry_at_;

  std::uint64_t reconnections_ = 0;
  std::atomic<bool> leader_elected_ = false;
  Nats::Subscription elections_;
  WorkerPool ticker_{1};
};

}  // namespace

absl::StatusOr<std::unique_ptr<NatsStore>> NatsStore::open(const ClusterOptions& options, const Retention& retention,
                                                           std::chrono::seconds patience) {
  const ServerClock::time_point deadline = ServerClock::now() + patience;
  const auto attempt = [&]() -> absl::StatusOr<std::unique_ptr<NatsStore>> {
    NAVD_ASSIGN_OR_RETURN(std::unique_ptr<Nats> nats, Nats::connect(options));
    auto store = std::make_unique<JetStreamStore>(std::move(nats), options,
                                                  Retention{std::max(retention.age, kLeastAge), retention.bytes});
    NAVD_RETURN_IF_ERROR(store->open_streams());
    return store;
  };
  for (std::set<std::string> told;; std::this_thread::sleep_for(std::chrono::milliseconds(250))) {
    absl::StatusOr<std::unique_ptr<NatsStore>> store = attempt();
    if (!absl::IsUnavailable(store.status()) || ServerClock::now() >= deadline) return store;
    if (told.insert(message_of(store.status())).second) {
      log_event(LogLevel::kWarning, "waiting_for_nats", {{"cause", message_of(store.status())}});
    }
  }
}

}  // namespace navd
