#include "server/fleet/replies.h"

#include <algorithm>

namespace navd {
namespace {

constexpr std::chrono::seconds kStorePatience{10};

}  // namespace

Replies::~Replies() { context_->totals.unstored_bytes -= unstored_bytes_; }

void Replies::begin_session(std::uint64_t sequence) {
  const std::lock_guard lock(mutex_);
  stored_sequence_ = told_sequence_ = sequence;
  for (Owed& owed : owed_) owed = {.position = owed.position, .bytes = owed.bytes};
}

void Replies::welcome(std::shared_ptr<VehicleLink> link, bool resumed, const std::deque<Answer>& kept,
                      std::uint64_t answered) {
  const std::lock_guard lock(mutex_);
  if (!lost_.ok()) return link->close(lost_);
  link_ = std::move(link);
  held_ = false;
  ending_.reset();
  v1::NavigateResponse response;
  response.mutable_welcome()->set_next_sequence(stored_sequence_ + 1);
  response.mutable_welcome()->set_resumed(resumed);
  response.mutable_welcome()->set_node(context_->options.node);
  // A batch's acknowledgement never comes before its answer.
  auto missed = std::ranges::upper_bound(kept, answered, {}, &Answer::sequence);
  const std::uint64_t before_missed = missed == kept.end() ? stored_sequence_ : missed->sequence - 1;
  transmit(response.SerializeAsString(), std::min(stored_sequence_, before_missed));
  for (; missed != kept.end(); ++missed) transmit(missed->bytes, std::min(stored_sequence_, missed->sequence));
  // The new link will send these again, and may not know that they have been answered.
  if (!owed_.empty()) owed_.back().prompt = true;
  settle();
}

bool Replies::listens_to(const VehicleLink& link) const {
  const std::lock_guard lock(mutex_);
  return link_.get() == &link && !ending_;
}

void Replies::send(const std::string* answer, std::optional<Owed> owed) {
  const std::lock_guard lock(mutex_);
  if (!lost_.ok()) return;
  if (owed && context_->options.store == nullptr) {
    stored_sequence_ = std::max(stored_sequence_, owed->sequence);
    if (answer != nullptr) transmit(*answer + owed->commands, stored_sequence_);
    return;
  }
  if (answer != nullptr) transmit(*answer, stored_sequence_);
  if (!owed) return;
  unstored_bytes_ += owed->bytes;
  context_->totals.unstored_bytes += owed->bytes;
  owed_.push_back(*std::move(owed));
  settle();
}

void Replies::flush() {
  const std::lock_guard lock(mutex_);
  if (owed_.empty()) return acknowledge();
  owed_.back().prompt = true;
}

void Replies::acknowledge_if_due_before(ServerClock::time_point time) {
  const std::lock_guard lock(mutex_);
  if (stored_at_ < time) acknowledge();
}

void Replies::wind_up(const absl::Status& why) {
  const std::lock_guard lock(mutex_);
  if (!ending_) ending_ = why;
  settle();
}

void Replies::drop_link(const absl::Status& why) {
  const std::lock_guard lock(mutex_);
  if (link_ && !why.ok()) link_->close(why);
  link_.reset();
}

absl::Status Replies::wait_until_stored(JournalPosition position) {
  std::unique_lock lock(mutex_);
  progress_.wait_for(lock, kStorePatience, [&] { return stored_position_ >= position || !lost_.ok(); });
  if (stored_position_ >= position) return absl::OkStatus();
  if (!lost_.ok()) return lost_;
  return absl::UnavailableError("storage: it isn't stored yet, so it holds only if the server doesn't stop first");
}

bool Replies::all_stored() const {
  const std::lock_guard lock(mutex_);
  return owed_.empty();
}

bool Replies::is_lost() const {
  const std::lock_guard lock(mutex_);
  return !lost_.ok();
}

void Replies::stored(JournalPosition position) {
  const std::lock_guard lock(mutex_);
  stored_position_ = position;
  if (told_sequence_ >= stored_sequence_) stored_at_ = ServerClock::now();
  bool prompt = false;
  std::string commands;
  for (; !owed_.empty() && owed_.front().position <= position; owed_.pop_front()) {
    Owed& owed = owed_.front();
    stored_sequence_ = std::max(stored_sequence_, owed.sequence);
    prompt |= owed.prompt;
    if (!owed.commands.empty()) commands = std::move(owed.commands);  // The newest makes the others needless.
    unstored_bytes_ -= owed.bytes;
    context_->totals.unstored_bytes -= owed.bytes;
  }
  if (!commands.empty()) transmit(std::move(commands), stored_sequence_);
  // A link that is held brings no batch whose answer could carry it.
  if (prompt || held_) acknowledge();
  settle();
  progress_.notify_all();
}

void Replies::lost(const absl::Status& why) {
  const std::lock_guard lock(mutex_);
  lost_ = absl::UnavailableError("this server no longer has the vehicle: " + message_of(why));
  if (link_) link_->close(lost_);
  link_.reset();
  owed_.clear();
  context_->totals.unstored_bytes -= std::exchange(unstored_bytes_, 0);
  progress_.notify_all();
}

// Serialised messages merge when they are joined, so an answer needn't be serialised again for each acknowledgement.
void Replies::transmit(std::string response, std::uint64_t acknowledged) {
  if (!link_) return;
  v1::NavigateResponse acknowledgement;
  acknowledgement.set_acknowledged_sequence(acknowledged);
  acknowledgement.AppendToString(&response);
  told_sequence_ = acknowledged;
  link_->send(response);
}

void Replies::acknowledge() {
  if (told_sequence_ < stored_sequence_) transmit({}, stored_sequence_);
}

void Replies::settle() {
  if (!link_) return;
  if (ending_ && owed_.empty()) {
    acknowledge();
    return std::exchange(link_, nullptr)->close(*ending_);
  }
  const FleetOptions& options = context_->options;
  const bool full = unstored_bytes_ >= options.most_unstored_bytes ||
                    (unstored_bytes_ > 0 && context_->totals.unstored_bytes >= options.most_unstored_bytes_in_all);
  if (std::exchange(held_, full) != full) link_->hold(full);
}

}  // namespace navd
