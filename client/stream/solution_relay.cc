#include "client/stream/solution_relay.h"

#include <algorithm>

#include "client/formats/nmea.h"
#include "navd/v1/state.pb.h"

namespace navd {
namespace {

constexpr TimeNs kAidedForNs = 2 * kSecondNs;
constexpr std::size_t kMostNotedFixes = 100'000;  // They wait for their states while the link is down.
constexpr std::chrono::milliseconds kArrivalSpan(20);

}  // namespace

void SolutionRelay::note_imu(TimeNs time_ns) {
  const StreamClock::time_point now = StreamClock::now();
  const std::lock_guard lock(mutex_);
  while (!fresh_.empty() && now - fresh_.front().at > max_age_) fresh_.pop_front();
  if (fresh_.empty() || now - fresh_.back().at > kArrivalSpan) fresh_.push_back({time_ns, time_ns, now});
  Arrival& newest = fresh_.back();
  // A wild stamp must not make all older states seem fresh.
  if (time_ns >= newest.first_ns) newest.last_ns = std::max(newest.last_ns, time_ns);
  if (newest.last_ns - newest.first_ns > kDayNs) newest.first_ns = time_ns;
}

void SolutionRelay::note_fix(TimeNs time_ns, const ReceiverStatus& status) {
  const std::lock_guard lock(mutex_);
  while (!fixes_.empty() && fixes_.back().first >= time_ns) fixes_.pop_back();
  if (fixes_.size() == kMostNotedFixes) fixes_.pop_front();
  fixes_.emplace_back(time_ns, status);
}

void SolutionRelay::relay(const v1::State& state) {
  if (outlets_.empty() || !state.has_time_ns()) return;
  const TimeNs time_ns = state.time_ns();
  ReceiverStatus status{.quality = FixQuality::kDeadReckoning};
  bool fresh = false;
  {
    const std::lock_guard lock(mutex_);
    while (fixes_.size() > 1 && fixes_[1].first <= time_ns) fixes_.pop_front();
    if (!fixes_.empty()) {
      const auto& [fix_ns, of_fix] = fixes_.front();
      if (std::abs(time_ns - fix_ns) <= kAidedForNs) status = of_fix;
      if (of_fix.geoid_separation_m) separation_m_ = of_fix.geoid_separation_m;
    }
    status.geoid_separation_m = separation_m_;
    fresh = std::ranges::any_of(fresh_, [&, now = StreamClock::now()](const Arrival& arrival) {
      return arrival.first_ns <= time_ns && time_ns <= arrival.last_ns && now - arrival.at <= max_age_;
    });
  }
  const std::string sentences = nmea_sentences(state, status);
  for (NmeaOutlet& outlet : outlets_) outlet.write(sentences, !fresh);
}

}  // namespace navd
