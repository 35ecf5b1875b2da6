// What a dual-axis gimbal reports, and the rotation that its angles stand for. The outer axis is the vehicle's forward
// axis, and the inner axis is the platform's up axis. Both angles are right-handed.
#pragma once

#include <array>
#include <optional>

#include "core/base/stored.h"
#include "core/geo/rotation.h"
#include "core/geo/time.h"

namespace navd {

inline constexpr int kOuterAxis = 0;
inline constexpr int kInnerAxis = 1;
inline constexpr std::array<int, 2> kGimbalAxes = {kOuterAxis, kInnerAxis};

// One value for each axis.
using PerAxis = std::array<double, 2>;

// What the vehicle's servo was asked to do at the instant of a reading.
struct ServoStatus {
  PerAxis setpoint_rad{};   // Never wrapped, so it also counts the turns of the cable.
  bool moving = false;      // The setpoint is.
  TimeNs last_move_ns = 0;  // The start time of the last move that it began, or zero.

  NAVD_STORED(setpoint_rad, moving, last_move_ns);
};

struct GimbalAngles {
  TimeNs time_ns = 0;
  double outer_rad = 0;  // Wrapped or not.
  double inner_rad = 0;
  std::optional<ServoStatus> servo;  // Absent if the gimbal takes no commands, as in a recording.

  [[nodiscard]] PerAxis both_rad() const { return {outer_rad, inner_rad}; }

  NAVD_STORED(time_ns, outer_rad, inner_rad, servo);
};

inline const char* axis_name(int axis) { return axis == kOuterAxis ? "outer" : "inner"; }

// Both frames are forward-right-down, and they coincide at zero angles.
Mat3 body_R_platform(const PerAxis& angles_rad);

// The inner axis in the vehicle's axes.
Vec3 inner_axis_body(double outer_rad);

// The platform's rate relative to the vehicle, in the vehicle's axes.
Vec3 platform_rate_body(double outer_rad, const PerAxis& rates_rad_s);

}  // namespace navd
