// Tells when an IMU's channels sit at the end of their range, and what that does to the solution.
#pragma once

#include <array>
#include <cstdint>

#include "core/base/stored.h"
#include "core/filter/filter.h"
#include "core/sensors/imu.h"

namespace navd {

// Of one step.
struct Clipping {
  static constexpr int kGyros = 0b000111;  // The bits of `channels`: x, y and z of the gyros, then the accelerometers.
  std::uint8_t channels = 0;
  float earlier_s = 0;  // How much clipping there was in the same bout.

  NAVD_STORED(channels, earlier_s);
};

// Without a declared range, a channel is taken to clip when it gives its highest reading yet three times in a row, if
// that is large and the channel doesn't repeat itself as a rule.
class ClipDetector {
 public:
  Clipping add(const ImuRanges& ranges, const Vec3& rate_rad_s, const Vec3& force_m_s2, double dt_s);

 private:
  struct Channel {
    bool clips(float value, float least_range);

    float last = 0;
    float repeat_share = 0;
    std::array<float, 2> peak = {};  // The largest size, below zero and above.
    std::array<std::uint8_t, 2> hits = {};

    NAVD_STORED(last, repeat_share, peak, hits);
  };

  std::array<Channel, 6> channels_;
  float bout_s_ = 0;
  float since_s_ = 0;

  NAVD_STORED(channels_, bout_s_, since_s_);
};

// Widens the covariance by what the step may have missed. False if that has come to more turn than a filter can mend.
bool widen_for_clipping(const Clipping& clipping, const ImuStep& step, Filter& filter);

}  // namespace navd
