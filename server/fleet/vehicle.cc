// A vehicle's input and what comes of it. Its coming and going is in vehicle_life.cc.
#include "server/fleet/vehicle.h"

#include <limits>

#include "proto/convert/input.h"
#include "server/base/log.h"
#include "server/base/scratch_arena.h"

namespace navd {
namespace {

// What an entry costs in memory and in replay beyond its bytes, so that a stream of tiny ones is bounded too.
constexpr std::size_t kEntryOverheadBytes = 256;

absl::Status check_next(const v1::Batch& batch, std::uint64_t last_sequence) {
  if (batch.sequence() != last_sequence + 1) {
    return invalid("batch.sequence: is {}, and the next must be {}", batch.sequence(), last_sequence + 1);
  }
  const int count = measurement_count(batch);
  if (count > kBatchLimit) return invalid("batch.inputs: has {} measurements, and the limit is {}", count, kBatchLimit);
  return absl::OkStatus();
}

// A report has hundreds of parts, and the vehicle's next batch frees it.
std::shared_ptr<v1::Vehicle> new_report() {
  google::protobuf::ArenaOptions blocks;
  blocks.start_block_size = blocks.max_block_size = 2048;
  const auto arena = std::make_shared<google::protobuf::Arena>(blocks);
  return {arena, google::protobuf::Arena::CreateMessage<v1::Vehicle>(arena.get())};
}

std::string take_commands(v1::NavigateResponse& response) {
  if (response.gimbal_commands().empty()) return {};
  v1::NavigateResponse commands;
  commands.mutable_gimbal_commands()->Swap(response.mutable_gimbal_commands());
  return commands.SerializeAsString();
}

}  // namespace

// Lasts for one batch.
class Vehicle::Port final : public MasterPort {
 public:
  explicit Port(Vehicle& vehicle) : vehicle_(vehicle) {}

  // The journal places a solution by the stamp of the sample that follows, so a repeated stamp gets none.
  std::optional<MasterSolution> take(TimeNs time_ns) override {
    if (!vehicle_.master_ || time_ns <= served_ns_) return std::nullopt;
    std::optional<MasterSolution> solution = vehicle_.master_->take(time_ns);
    if (!solution) served_ns_ = time_ns;
    return solution;
  }
  [[nodiscard]] bool has_slaves() const override { return vehicle_.feed_->has_slaves(); }
  void offer(const std::optional<MasterSolution>& solution) override {
    std::optional<MasterSolution> marked = solution;
    if (marked) marked->reset_count += vehicle_.run_->mark();
    vehicle_.feed_->publish(marked);
  }

 private:
  Vehicle& vehicle_;
  TimeNs served_ns_ = std::numeric_limits<TimeNs>::min();
};

void Vehicle::process(const VehicleLink& from, const v1::NavigateRequest& request, std::string bytes) {
  const std::lock_guard lock(mutex_);
  process_locked(from, request, std::move(bytes));
}

bool Vehicle::try_process(const VehicleLink& from, const v1::NavigateRequest& request, std::string& bytes) {
  const std::unique_lock lock(mutex_, std::try_to_lock);
  if (lock) process_locked(from, request, std::move(bytes));
  return lock.owns_lock();
}

void Vehicle::process_locked(const VehicleLink& from, const v1::NavigateRequest& request, std::string bytes) {
  if (link_ != &from || !replies_->listens_to(from)) return;
  heard_at_ = ServerClock::now();
  const std::uint64_t sequence = request.batch().sequence();
  if (request.has_flush()) {
    replies_->flush();
    if (journal_) journal_->hurry();
  } else if (sequence > 0 && sequence <= run_->last_sequence()) {
    ++totals_.batches_duplicate;
    const std::string only_acknowledgement;
    replies_->send(&only_acknowledgement, std::nullopt);
  } else if (const absl::Status checked = check_next(request.batch(), run_->last_sequence()); !checked.ok()) {
    send_notice(sequence, checked);
  } else {
    use_batch(request, std::move(bytes));
  }
}

void Vehicle::use_batch(const v1::NavigateRequest& request, std::string bytes) {
  Port port(*this);
  ScratchArena arena;
  v1::NavigateResponse& response = arena.make<v1::NavigateResponse>();
  std::string answer;
  try {
    answer = run_->use(request, &port, &response);
  } catch (...) {
    if (journal_) unload();  // The session no longer follows from its journal.
    throw;
  }
  ++totals_.batches_used;
  totals_.measurements += measurement_count(request.batch());
  totals_.batch_seconds.Observe(seconds_since(heard_at_));
  note(response);
  v1::JournalEntry entry;
  entry.set_request(std::move(bytes));
  *entry.mutable_taken_master() = response.taken_master();
  record(entry, &answer,
         {.sequence = run_->last_sequence(), .prompt = !request.more_follows(), .commands = take_commands(response)});
}

void Vehicle::refuse(const VehicleLink& from, const absl::Status& cause) {
  const std::lock_guard lock(mutex_);
  if (link_ != &from) return;
  heard_at_ = ServerClock::now();
  send_notice(0, cause);
}

void Vehicle::send_notice(std::uint64_t sequence, const absl::Status& cause) {
  ++totals_.batches_refused;
  v1::NavigateResponse response;
  add_notice(sequence, 0, cause, &response);
  note(response);
  const std::string answer = response.SerializeAsString();
  replies_->send(&answer, std::nullopt);
}

absl::Status Vehicle::reset(const std::string& reason) {
  v1::JournalEntry entry;
  entry.mutable_reset()->set_reason(reason);
  return operate(entry, [&](Session& session, v1::NavigateResponse* response) {
    NAVD_RETURN_IF_ERROR(session.restart(reason, response));
    feed_->publish(std::nullopt);
    return absl::OkStatus();
  });
}

absl::Status Vehicle::command_gimbal(const v1::CommandGimbalRequest& request, v1::GimbalReport* out) {
  v1::JournalEntry entry;
  *entry.mutable_gimbal() = request;
  return operate(entry, [&](Session& session, v1::NavigateResponse* response) {
    return session.command_gimbal(request, out, response);
  });
}

absl::Status Vehicle::operate(v1::JournalEntry entry,
                              const std::function<absl::Status(Session&, v1::NavigateResponse*)>& act) {
  std::unique_lock lock(mutex_);
  if (options_.store != nullptr) NAVD_RETURN_IF_ERROR(options_.store->health());
  NAVD_RETURN_IF_ERROR(wake_for_call());
  v1::NavigateResponse response;
  NAVD_RETURN_IF_ERROR(act(run_->session(), &response));
  note(response);
  std::string commands = take_commands(response);
  const std::string answer = response.SerializeAsString();
  record(entry, &answer, {.prompt = true, .commands = std::move(commands)});
  if (!journal_) return absl::OkStatus();
  const std::shared_ptr<Replies> replies = replies_;
  const JournalPosition position = position_;
  lock.unlock();
  return replies->wait_until_stored(position);
}

void Vehicle::record(v1::JournalEntry& entry, const std::string* answer, Replies::Owed owed) {
  if (!journal_) return replies_->send(answer, std::move(owed));
  if (position_ == checkpoint_position_) *entry.mutable_hello() = run_->hello();
  std::string bytes = entry.SerializeAsString();
  const bool urgent = owed.prompt || !owed.commands.empty();
  owed.position = ++position_;
  owed.bytes += bytes.size() + kEntryOverheadBytes;
  bytes_to_checkpoint_ -= static_cast<std::int64_t>(owed.bytes);
  replies_->send(answer, std::move(owed));
  journal_->append(std::move(bytes));
  if (urgent) journal_->hurry();
  // The answer has gone by now. A store that is failing has enough waiting for it.
  if (bytes_to_checkpoint_ <= 0 && options_.store->health().ok()) checkpoint();
}

void Vehicle::checkpoint() {
  if (!journal_ || !run_ || position_ == checkpoint_position_) return;
  std::string state = run_->save(position_);
  // Large checkpoints are rarer, so that they never take more of the disk's time than the input does.
  bytes_to_checkpoint_ = static_cast<std::int64_t>(std::max(options_.checkpoint_bytes, state.size()));
  checkpoint_position_ = position_;
  checkpointed_at_ = ServerClock::now();
  journal_->checkpoint(std::move(state), summary());
  ++totals_.checkpoints;
}

std::string Vehicle::summary() const {
  v1::Vehicle brief;
  run_->session().report_brief(&brief);
  v1::Vehicle kept;
  kept.set_label(run_->hello().label());
  kept.set_last_sequence(run_->last_sequence());
  kept.mutable_state()->Swap(brief.mutable_state());
  return kept.SerializeAsString();
}

std::optional<VehicleView> Vehicle::view(Detail detail) const {
  const std::lock_guard lock(mutex_);
  if (retired_ || version_ == 0) return std::nullopt;
  return view_locked(detail);
}

VehicleView Vehicle::view_locked(Detail detail) const {
  if (!run_) {
    auto report = std::make_shared<v1::Vehicle>();
    if (!report->ParseFromString(summary_)) report->Clear();
    report->set_id(id_);
    report->set_idle(true);
    return {std::move(report), seconds_since(heard_at_)};
  }
  if (detail == Detail::kBrief && full_report_) detail = Detail::kFull;
  // Few ask for the covariance, and it would take a tenth of a vehicle's memory to keep it.
  std::shared_ptr<const v1::Vehicle> unkept;
  auto& shared = detail == Detail::kBrief ? brief_report_ : detail == Detail::kFull ? full_report_ : unkept;
  // The link changes with the master, and not only with this vehicle.
  v1::MasterLink link;
  if (master_) master_->report(&link);
  if (!shared || shared->master_link().detail() != link.detail()) {
    const std::shared_ptr<v1::Vehicle> report = new_report();
    report->set_id(id_);
    report->set_label(run_->hello().label());
    report->set_node(options_.node);
    report->set_connected(link_ != nullptr);
    report->set_last_sequence(run_->last_sequence());
    if (master_) *report->mutable_master_link() = link;
    if (detail == Detail::kBrief) {
      run_->session().report_brief(report.get());
    } else {
      run_->session().report(detail == Detail::kCovariance, report.get());
    }
    shared = report;
  }
  return {shared, seconds_since(heard_at_)};
}

absl::Status Vehicle::get(v1::GetVehicleResponse* out) {
  const std::lock_guard lock(mutex_);
  NAVD_RETURN_IF_ERROR(wake_for_call());
  view_locked(Detail::kCovariance).copy_to(out->mutable_vehicle());
  *out->mutable_config() = run_->hello().config();
  return absl::OkStatus();
}

void Vehicle::note(const v1::NavigateResponse& response) {
  totals_.states += response.states_size();
  totals_.resets += response.resets_size();
  totals_.notices += response.notices_size() + response.notices_left_out();
  touch();

  // A broken sensor would otherwise fill the log. The counts and the vehicle's own stream have every case.
  if ((response.notices().empty() && response.resets().empty()) || ServerClock::now() < quiet_until_) return;
  quiet_until_ = ServerClock::now() + std::chrono::seconds(10);
  if (!response.notices().empty()) {
    log_event(LogLevel::kWarning, "input_refused", {{"vehicle", id_}, {"cause", response.notices(0).message()}});
  }
  if (!response.resets().empty()) {
    log_event(LogLevel::kInfo, "filter_reset", {{"vehicle", id_}, {"reason", response.resets(0).reason()}});
  }
}

void Vehicle::touch() {
  static std::atomic<std::uint64_t> changes = 0;
  version_ = ++changes;
  brief_report_ = full_report_ = nullptr;
}

}  // namespace navd
