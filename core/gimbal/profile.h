// Motion profiles, and the commands that carry them from a controller to a vehicle.
#pragma once

#include <array>
#include <optional>

#include "core/base/stored.h"
#include "core/gimbal/angles.h"

namespace navd {

// Profiles use this share of the limits on rate and acceleration. The rest is the servo's, for its corrections.
inline constexpr double kPlannedShareOfLimits = 0.8;

struct AxisMotion {
  double angle_rad = 0;
  double rate_rad_s = 0;
  double accel_rad_s2 = 0;
};

using GimbalMotion = std::array<AxisMotion, 2>;

inline PerAxis angles_of(const GimbalMotion& motion) {
  return {motion[kOuterAxis].angle_rad, motion[kInnerAxis].angle_rad};
}

// A turn from rest to rest: a ramp, a cruise and a ramp. A short one never reaches the rate.
class Trapezoid {
 public:
  // The rate and acceleration are above zero. An infinite acceleration gives a constant rate.
  Trapezoid(double turn_rad, double rate_rad_s, double accel_rad_s2);

  [[nodiscard]] double ramp_s() const { return ramp_s_; }
  [[nodiscard]] double duration_s() const { return duration_s_; }
  [[nodiscard]] AxisMotion at(double time_s) const;  // From zero, and at rest before and after.

 private:
  double turn_rad_;
  double peak_rad_s_;  // Signed.
  double ramp_s_;
  double duration_s_;
};

// A trapezoid on each axis, from one start time. Angles are never wrapped.
struct GimbalProfile {
  TimeNs start_ns = 0;
  PerAxis from_rad{};
  PerAxis to_rad{};
  double rate_rad_s = 0;
  double accel_rad_s2 = 0;

  [[nodiscard]] TimeNs end_ns() const;
  [[nodiscard]] GimbalMotion at(TimeNs time_ns) const;

  NAVD_STORED(start_ns, from_rad, to_rad, rate_rad_s, accel_rad_s2);
};

struct GimbalCommand {
  TimeNs issued_ns = 0;
  TimeNs expires_ns = 0;              // A move that arrives later is ignored. A stop never expires.
  std::optional<GimbalProfile> move;  // Without one, the command is to stop.

  NAVD_STORED(issued_ns, expires_ns, move);
};

}  // namespace navd
