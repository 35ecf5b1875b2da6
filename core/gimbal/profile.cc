#include "core/gimbal/profile.h"

#include <algorithm>
#include <cmath>

namespace navd {
namespace {

constexpr double kLongestMoveS = 1e9;  // Keeps any end time within a TimeNs.

Trapezoid trapezoid_of(const GimbalProfile& profile, int axis) {
  return {profile.to_rad[axis] - profile.from_rad[axis], profile.rate_rad_s, profile.accel_rad_s2};
}

}  // namespace

Trapezoid::Trapezoid(double turn_rad, double rate_rad_s, double accel_rad_s2) : turn_rad_(turn_rad) {
  const double peak_rad_s = turn_rad == 0 ? 0 : std::min(rate_rad_s, std::sqrt(std::abs(turn_rad) * accel_rad_s2));
  peak_rad_s_ = std::copysign(peak_rad_s, turn_rad);
  ramp_s_ = peak_rad_s / accel_rad_s2;
  duration_s_ = turn_rad == 0 ? 0 : ramp_s_ + std::abs(turn_rad) / peak_rad_s;
}

AxisMotion Trapezoid::at(double time_s) const {
  if (time_s < 0) return {};
  const double left_s = duration_s_ - time_s;
  if (left_s <= 0) return {turn_rad_, 0, 0};
  if (std::min(time_s, left_s) >= ramp_s_) return {peak_rad_s_ * (time_s - ramp_s_ / 2), peak_rad_s_, 0};
  const double accel_rad_s2 = peak_rad_s_ / ramp_s_;
  if (time_s < ramp_s_) return {accel_rad_s2 * time_s * time_s / 2, accel_rad_s2 * time_s, accel_rad_s2};
  return {turn_rad_ - accel_rad_s2 * left_s * left_s / 2, accel_rad_s2 * left_s, -accel_rad_s2};
}

TimeNs GimbalProfile::end_ns() const {
  const double duration_s =
      std::max(trapezoid_of(*this, kOuterAxis).duration_s(), trapezoid_of(*this, kInnerAxis).duration_s());
  return start_ns + to_nanoseconds(std::min(duration_s, kLongestMoveS));
}

GimbalMotion GimbalProfile::at(TimeNs time_ns) const {
  GimbalMotion motion;
  for (const int axis : kGimbalAxes) {
    motion[axis] = trapezoid_of(*this, axis).at(to_seconds(time_ns - start_ns));
    motion[axis].angle_rad += from_rad[axis];
  }
  return motion;
}

}  // namespace navd
