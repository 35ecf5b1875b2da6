// When a receiver steps its clock by a millisecond, the step should be in its time stamps as well as its pseudoranges.
// In some data it is in the pseudoranges alone, and then each satellite would be placed a millisecond back along its
// orbit, for range errors of up to 0.9 m. This tells the two apart, by whether the steps vary with range rate.
#pragma once

#include <vector>

#include "core/base/stored.h"
#include "core/gnss/range.h"

namespace navd {

inline constexpr double kMillisecondM = kLightSpeedMS / 1000;

class StampWatch {
 public:
  // The part of the clock bias that isn't in the time stamp. Without strong evidence it is zero.
  double unstamped_bias_m(TimeNs time_ns, std::span<const Range> ranges);

 private:
  struct Sample {
    SatelliteId satellite;
    double pseudorange_m;
    double range_rate_m_s;

    NAVD_STORED(satellite, pseudorange_m, range_rate_m_s);
  };

  void judge_step(double dt_s, std::span<const Range> ranges);

  TimeNs last_ns_ = 0;
  std::vector<Sample> last_;
  double unstamped_m_ = 0;

  NAVD_STORED(last_ns_, last_, unstamped_m_);
};

}  // namespace navd
