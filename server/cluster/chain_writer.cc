#include "server/cluster/chain_writer.h"

#include <absl/strings/numbers.h>

#include <random>
#include <utility>

namespace navd {
namespace {

constexpr std::size_t kRecordBytes = 512 << 10;
// Fewer and larger records cost NATS less, and are quicker to read after a takeover.
constexpr std::chrono::seconds kWaitForCompany{1};
// It doubles each time, so that a NATS that is merely slow doesn't get each record many times over.
constexpr std::chrono::seconds kFirstPatience{1};
constexpr std::chrono::seconds kLongestPatience{4};
constexpr std::chrono::milliseconds kRetryPause{250};
// The index matters only for a vehicle that no node has, and a node that lets one go brings it up to date.
constexpr std::chrono::minutes kIndexInterval{5};
constexpr int kMostRefusals = 10;

constexpr const char* kWriteHeader = "Navd-Write";
constexpr const char* kYieldHeader = "Navd-Yield";

std::uint64_t random_claim() {
  thread_local std::random_device device;
  return std::uniform_int_distribution<std::uint64_t>(1)(device);
}

std::uint64_t number_in(const NatsMessage& message, const char* header) {
  std::uint64_t number = 0;
  return absl::SimpleAtoi(std::string(message.header(header)), &number) ? number : UINT64_MAX;
}

absl::Status claimed_elsewhere() { return absl::AbortedError("a newer claim has taken it over"); }

}  // namespace

ChainWriter::ChainWriter(WriterContext& context, const std::string& id, std::shared_ptr<JournalListener> listener)
    : context_(context),
      id_(id),
      subject_(context.jetstream.journal_of(id)),
      announcements_(context.jetstream.announcements_of(id)),
      claim_(random_claim()),
      listener_(std::move(listener)) {}

absl::Status ChainWriter::claim(const ChainEnd& end, const std::string& owner, bool erases,
                                ServerClock::time_point deadline) {
  Nats& nats = context_.jetstream.nats();
  // A courtesy, without which a busy owner could get in ahead of us every time.
  if (end.head.claim() != 0) nats.publish(announcements_, "", {{kYieldHeader, std::to_string(end.head.claim())}});
  subscription_ = nats.subscribe(announcements_, [this](const NatsMessage& message) { hear(message); });
  cluster::Record record;
  record.set_erases(erases);
  if (!erases) *record.mutable_head() = end.head;
  record.mutable_head()->set_claim(claim_);
  record.mutable_head()->set_owner(owner);

  std::unique_lock lock(mutex_);
  NAVD_RETURN_IF_ERROR(lost_);
  end_ = end;
  launch(std::move(record));
  if (!claim_settled_.wait_until(lock, deadline, [&] { return claimed_at_ != 0 || !lost_.ok(); })) {
    lose(absl::UnavailableError("storage: JetStream hasn't stored the claim in time"));
  }
  return claimed_at_ != 0 ? absl::OkStatus() : lost_;
}

void ChainWriter::append(std::string entry) {
  const std::lock_guard lock(mutex_);
  if (!lost_.ok()) return;
  if (queue_.empty()) {
    queued_at_ = ServerClock::now();
    queued_bytes_ = 0;
  }
  queued_bytes_ += entry.size();
  queue_.push_back({std::move(entry)});
  hurried_ |= queued_bytes_ >= kRecordBytes / 2;
  send_next();
}

void ChainWriter::hurry() {
  const std::lock_guard lock(mutex_);
  hurried_ = !queue_.empty();
  send_next();
}

void ChainWriter::checkpoint(std::string state, std::string summary) {
  const std::lock_guard lock(mutex_);
  if (!lost_.ok()) return;
  queue_.push_back({std::move(state), std::move(summary)});
  hurried_ = true;
  send_next();
}

void ChainWriter::flush(bool closes) {
  hurry();
  const std::lock_guard lock(mutex_);
  flushing_ = true;
  closed_ |= closes;
}

void ChainWriter::abandon(const absl::Status& why) {
  const std::lock_guard index_lock(index_mutex_);
  const std::lock_guard lock(mutex_);
  lose(why);
}

ChainWriter::Progress ChainWriter::tick(Events events) {
  const std::lock_guard lock(mutex_);
  if (!lost_.ok()) return {true, true};
  const ServerClock::time_point now = ServerClock::now();
  if (!queue_.empty() && now - queued_at_ >= kWaitForCompany) hurried_ = true;
  send_next();
  if (flight_ && (now >= flight_->resend_at || events.reconnected ||
                  (events.leader_elected && now - flight_->began > kRetryPause))) {
    ++context_.failed_writes;
    flight_->patience = std::min<ServerClock::duration>(2 * flight_->patience, kLongestPatience);
    transmit();
  } else if (events.reconnected && claimed_at_ != 0) {
    read_back_at_ = now;  // A claim may have been announced meanwhile.
  }
  if (read_back_at_ && now >= *read_back_at_ && !std::exchange(reading_back_, true)) {
    read_back_at_.reset();
    context_.callers.post([self = shared_from_this()] { self->read_back(); });
  }
  const bool written = !flight_ && queue_.empty();
  if (unindexed_ && (now >= index_at_ || (flushing_ && written)) && !std::exchange(indexing_, true)) {
    context_.callers.post([self = shared_from_this()] { self->write_index(); });
  }
  const bool settled = written && !unindexed_ && !indexing_;
  if (settled) flushing_ = false;
  return {settled, settled && closed_, flight_ ? now - flight_->began : ServerClock::duration()};
}

std::optional<ChainEnd> ChainWriter::end() const {
  const std::lock_guard lock(mutex_);
  return claimed_at_ != 0 && lost_.ok() ? std::optional(end_) : std::nullopt;
}

std::uint64_t ChainWriter::claimed_at() const {
  const std::lock_guard lock(mutex_);
  return lost_.ok() && !closed_ ? claimed_at_ : 0;
}

void ChainWriter::send_next() {
  if (flight_ || !hurried_ || queue_.empty()) return;
  cluster::Record record;
  cluster::Head& head = *record.mutable_head() = end_.head;
  const auto is_whole_entry = [](const Item& item, std::size_t room) {
    return !item.summary && item.data.size() < room;
  };
  if (is_whole_entry(queue_.front(), kRecordBytes)) {
    constexpr std::size_t kFramingBytes = 4;
    for (std::size_t room = kRecordBytes; !queue_.empty() && is_whole_entry(queue_.front(), room); queue_.pop_front()) {
      room -= std::min(room, queue_.front().data.size() + kFramingBytes);
      record.add_entries(std::move(queue_.front().data));
    }
    head.set_last(head.last() + record.entries_size());
    hurried_ = !queue_.empty();
  } else {
    take_part(record);
  }
  launch(std::move(record));
}

// The item stays in the queue until its last part has landed.
void ChainWriter::take_part(cluster::Record& record) {
  const Item& item = queue_.front();
  cluster::Head& head = *record.mutable_head();
  cluster::Record::Part& part = *record.mutable_part();
  part.set_of_checkpoint(item.summary.has_value());
  part.set_first(sent_of_front_ == 0);
  part.set_data(item.data.substr(sent_of_front_, kRecordBytes));
  sent_of_front_ += part.data().size();
  part.set_last(sent_of_front_ == item.data.size());
  if (part.first()) parts_.Clear();
  if (!part.last()) return;
  if (!part.of_checkpoint()) return head.set_last(head.last() + 1);
  parts_.set_position(head.last());
  head.clear_checkpoints();
  *head.add_checkpoints() = parts_;
  if (!end_.head.checkpoints().empty()) *head.add_checkpoints() = end_.head.checkpoints(0);
}

void ChainWriter::launch(cluster::Record record) {
  record.set_previous(end_.place.counted);
  auto bytes = std::make_shared<const std::string>(record.SerializeAsString());
  record.clear_entries();
  if (record.has_part()) record.mutable_part()->clear_data();
  flight_ = {std::move(record), std::move(bytes), ServerClock::now(), kFirstPatience};
  transmit();
}

std::string ChainWriter::write_name() const { return fmt::format("{}.{}", claim_, end_.place.counted); }

void ChainWriter::transmit() {
  flight_->resend_at = ServerClock::now() + flight_->patience;
  context_.sender.post([self = shared_from_this(), bytes = flight_->bytes, name = write_name(),
                        seen = end_.place.seen] {
    self->context_.jetstream.nats().publish(
        self->subject_.subject, *bytes,
        {{"Nats-Expected-Last-Subject-Sequence", std::to_string(seen)}, {kWriteHeader, name}}, self->announcements_);
  });
}

// It hears announcements, the answers to writes, and claimants. Any of them may be another server's, or missing.
void ChainWriter::hear(const NatsMessage& message) {
  const std::lock_guard lock(mutex_);
  if (!lost_.ok()) return;
  if (!message.header(kYieldHeader).empty()) {
    if (number_in(message, kYieldHeader) == claim_) lose(claimed_elsewhere());
  } else if (message.header("Nats-Sequence").empty()) {
    if (flight_) hear_answer(message.data());
  } else if (flight_ && message.header(kWriteHeader) == write_name() &&
             number_in(message, "Nats-Last-Sequence") == end_.place.seen) {
    read_back_at_.reset();
    land(number_in(message, "Nats-Sequence"));
  } else if (number_in(message, "Nats-Sequence") > end_.place.seen) {
    read_back_at_ = ServerClock::now();
  }
}

void ChainWriter::hear_answer(std::string_view answer) {
  if (answer.empty()) {
    // NATS says so when nobody listens to the subject, as while its stream has no leader.
    flight_->resend_at = ServerClock::now() + kRetryPause;
  } else if (answer.find("wrong last sequence") != std::string_view::npos) {
    ++flight_->refusals;
    read_back_at_ = ServerClock::now();
  }
}

void ChainWriter::read_back() {
  std::unique_lock lock(mutex_);
  const std::uint64_t counted = end_.place.counted;
  ChainPlace place = end_.place;
  if (!lost_.ok()) return;
  lock.unlock();
  const absl::StatusOr<std::optional<cluster::Record>> next = Chain(context_.jetstream, id_).next(place);
  lock.lock();
  reading_back_ = false;
  if (!lost_.ok() || end_.place.counted != counted) return;
  if (next.ok() && *next) {
    if (!flight_ || (*next)->head().claim() != claim_) return lose(claimed_elsewhere());
    end_.place.seen = place.seen;
    return land(place.counted);
  }
  if (absl::IsDataLoss(next.status())) return lose(next.status());
  if (!next.ok()) {
    read_back_at_ = ServerClock::now() + kRetryPause;
    return;
  }
  if (!flight_) {
    end_.place.seen = place.seen;
  } else if (std::exchange(end_.place.seen, place.seen) == place.seen && flight_->refusals >= kMostRefusals) {
    lose(absl::AbortedError("JetStream no longer has the end of its journal"));
  } else {
    transmit();
  }
}

void ChainWriter::land(std::uint64_t sequence) {
  const Flight flight = *std::exchange(flight_, std::nullopt);
  const JournalPosition last_before = end_.head.last();
  end_ = {{sequence, sequence}, head_after(flight.record, sequence)};
  ++context_.commits;
  context_.written_bytes += flight.bytes->size();
  context_.commit_seconds += seconds_since(flight.began);
  if (claimed_at_ == 0) {
    claimed_at_ = sequence;
    return claim_settled_.notify_all();
  }
  if (flight.record.has_part()) parts_.add_sequences(sequence);
  if (flight.record.part().last()) {
    if (std::optional<std::string>& summary = queue_.front().summary) {
      unindexed_.emplace().set_id(id_);
      unindexed_->set_summary(*std::move(summary));
      unindexed_->set_checkpointed_unix_ms(std::chrono::system_clock::now().time_since_epoch() /
                                           std::chrono::milliseconds(1));
    }
    queue_.pop_front();
    sent_of_front_ = 0;
    hurried_ = !queue_.empty();
  }
  if (listener_ && end_.head.last() > last_before) listener_->stored(end_.head.last());
  send_next();
}

void ChainWriter::write_index() {
  const std::lock_guard index_lock(index_mutex_);
  std::unique_lock lock(mutex_);
  if (!lost_.ok()) return;
  cluster::IndexEntry entry = *std::exchange(unindexed_, std::nullopt);
  lock.unlock();
  const absl::Status stored = context_.jetstream.store(context_.jetstream.index_of(id_), entry.SerializeAsString());
  lock.lock();
  indexing_ = false;
  if (stored.ok()) {
    index_at_ = ServerClock::now() + kIndexInterval;
  } else if (!unindexed_) {
    unindexed_ = std::move(entry);
  }
}

void ChainWriter::lose(const absl::Status& why) {
  if (!lost_.ok()) return;
  lost_ = why;
  queue_.clear();
  flight_.reset();
  if (listener_ && claimed_at_ != 0) listener_->lost(why);
  listener_.reset();
  claim_settled_.notify_all();
}

}  // namespace navd
