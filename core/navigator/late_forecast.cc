#include "core/navigator/late_forecast.h"

#include <algorithm>

namespace navd {

void LateForecast::add(const Observation& observation, bool late, TimeNs oldest_ns) {
  constexpr TimeNs kRememberedNs = 5 * kSecondNs;
  constexpr TimeNs kLongestIntervalNs = 60 * kSecondNs;
  Rhythm& own = rhythms_[observation.reading.index()];
  if (observation.time_ns != own.last_ns) {
    own.intervals_ns = {
        own.intervals_ns[1],
        observation.time_ns - std::clamp(own.last_ns, observation.time_ns - kLongestIntervalNs, observation.time_ns)};
    own.last_ns = observation.time_ns;
  }
  if (late) own.last_late_ns = observation.time_ns;

  next_ns_ = 0;
  for (const Rhythm& rhythm : rhythms_) {
    if (rhythm.last_late_ns == 0 || rhythm.last_late_ns < rhythm.last_ns - kRememberedNs) continue;
    // The shorter of two intervals passes over an outage, and the margin over jitter.
    const TimeNs interval_ns = std::clamp(std::ranges::min(rhythm.intervals_ns), TimeNs{0}, kLongestIntervalNs);
    const TimeNs expected_ns = rhythm.last_ns + interval_ns - interval_ns / 64;
    if (expected_ns >= oldest_ns && (next_ns_ == 0 || expected_ns < next_ns_)) next_ns_ = expected_ns;
  }
}

}  // namespace navd
