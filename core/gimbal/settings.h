// A gimbal's encoders and limits, and what its controller is to do with it.
#pragma once

#include <array>
#include <cmath>
#include <limits>
#include <string>

#include "core/base/stored.h"
#include "core/base/units.h"

namespace navd {

// How far an axis may turn. With slip rings there is no end.
struct Travel {
  double min_rad = -std::numeric_limits<double>::infinity();
  double max_rad = std::numeric_limits<double>::infinity();

  [[nodiscard]] bool limited() const { return std::isfinite(min_rad) || std::isfinite(max_rad); }
  [[nodiscard]] bool contains(double angle_rad) const { return angle_rad >= min_rad && angle_rad <= max_rad; }

  NAVD_STORED(min_rad, max_rad);
};

// Of the outer axis, then the inner.
using GimbalTravel = std::array<Travel, 2>;

struct GimbalSettings {
  double encoder_sigma_rad = 10 * kArcsecond;

  double max_rate_rad_s = 25 * kDegree;
  double max_accel_rad_s2 = 12.5 * kDegree;
  GimbalTravel travel;

  std::string sequence;  // A name or a list of moves. If empty, the controller waits for an operator.
  double rest_s = 10;    // After each move.

  double lead_time_s = 2;  // How far ahead a move is sent. It must cover the link's round trip.
  double max_tracking_error_rad = 2 * kDegree;
  double encoder_timeout_s = 2;
};

}  // namespace navd
