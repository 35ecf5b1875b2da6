#include "server/fleet/master_feed.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace navd {
namespace {

// A master offers ten solutions a second.
constexpr double kSolutionIntervalS = 0.1;
constexpr std::uint64_t kHistory = 200;

}  // namespace

const MasterSolution& MasterFeed::at(std::uint64_t index) const { return ring_[index % kHistory]; }

void MasterFeed::set_presence(Presence presence) {
  const std::lock_guard lock(mutex_);
  presence_ = presence;
}

MasterFeed::Presence MasterFeed::presence_here() const {
  const std::lock_guard lock(mutex_);
  return presence_;
}

void MasterFeed::set_presence_elsewhere(Presence presence, ServerClock::time_point until) {
  const std::lock_guard lock(mutex_);
  presence_elsewhere_ = presence;
  elsewhere_until_ = until;
}

void MasterFeed::set_tap(std::function<void(const Event&)> tap) {
  const std::lock_guard lock(mutex_);
  tapped_ = tap != nullptr;
  tap_ = std::move(tap);
}

void MasterFeed::restart() {
  const std::lock_guard lock(mutex_);
  if (tap_) tap_({.restarted = true});
  take({.restarted = true});
}

void MasterFeed::publish(const std::optional<MasterSolution>& solution) {
  const std::lock_guard lock(mutex_);
  if (tap_) tap_({.solution = solution});
  take({.solution = solution});
}

void MasterFeed::take_from_elsewhere(const Event& event) {
  const std::lock_guard lock(mutex_);
  if (presence_ != Presence::kConnected) take(event);
}

void MasterFeed::take(const Event& event) {
  restarted_ |= event.restarted;
  const std::optional<MasterSolution>& solution = event.solution;
  aligned_ = solution.has_value();
  if (!solution || slaves_ == 0) return;
  if (std::exchange(restarted_, false) && session_resets_ == solution->reset_count) ++unseen_resets_;
  session_resets_ = solution->reset_count;
  // When the master's time goes back, solutions from its old time would hold up the new ones.
  if (begin_ < end_ && solution->time_ns <= at(end_ - 1).time_ns) begin_ = end_;
  ring_.resize(kHistory);
  MasterSolution& stored = ring_[end_++ % kHistory];
  stored = *solution;
  stored.reset_count += unseen_resets_;
  if (end_ - begin_ > kHistory) ++begin_;
}

MasterFeed::Reader::Reader(std::shared_ptr<MasterFeed> feed, double late_window_s)
    : feed_(std::move(feed)), late_window_s_(late_window_s) {
  const std::lock_guard lock(feed_->mutex_);
  ++feed_->slaves_;
  next_ = feed_->end_;
}

MasterFeed::Reader::~Reader() {
  const std::lock_guard lock(feed_->mutex_);
  if (--feed_->slaves_ > 0) return;
  feed_->begin_ = feed_->end_;
  feed_->ring_ = std::vector<MasterSolution>();
}

std::optional<MasterSolution> MasterFeed::Reader::take(TimeNs time_ns) {
  const std::lock_guard lock(feed_->mutex_);
  next_ = std::max(next_, feed_->begin_);
  // What was published before a slave's first sample isn't late, just of no use to it.
  while (!slave_time_ns_ && next_ < feed_->end_ && to_seconds(time_ns - feed_->at(next_).time_ns) > late_window_s_) {
    ++next_;
  }
  slave_time_ns_ = time_ns;
  if (next_ == feed_->end_ || feed_->at(next_).time_ns > time_ns) return std::nullopt;
  return feed_->at(next_++);
}

void MasterFeed::Reader::report(v1::MasterLink* out) const {
  const std::lock_guard lock(feed_->mutex_);
  const auto say = [&](v1::MasterLink::Status status, const std::string& predicate) {
    out->set_vehicle_id(feed_->id_);
    out->set_status(status);
    out->set_detail(fmt::format("master {} {}", feed_->id_, predicate));
  };
  const Presence presence = ServerClock::now() < feed_->elsewhere_until_
                                ? std::max(feed_->presence_, feed_->presence_elsewhere_)
                                : feed_->presence_;
  if (presence == Presence::kMissing) return say(v1::MasterLink::STATUS_MISSING, "is not on this server");
  if (presence == Presence::kDisconnected) return say(v1::MasterLink::STATUS_DISCONNECTED, "is not connected");
  if (!feed_->aligned_ || feed_->begin_ == feed_->end_) {
    return say(v1::MasterLink::STATUS_ALIGNING,
               feed_->end_ > 0 ? "has reset, and is aligning again" : "has given no full solution yet");
  }
  const double behind_s = slave_time_ns_ ? to_seconds(*slave_time_ns_ - feed_->at(feed_->end_ - 1).time_ns) : 0;
  if (behind_s > late_window_s_ + kSolutionIntervalS || -behind_s > kHistory * kSolutionIntervalS) {
    return say(v1::MasterLink::STATUS_OUT_OF_STEP,
               fmt::format("is {:.1f} s {} this vehicle", std::abs(behind_s), behind_s > 0 ? "behind" : "ahead of"));
  }
  say(v1::MasterLink::STATUS_FEEDING, "is feeding this vehicle");
}

}  // namespace navd
