// The strapdown equations in the Earth-fixed frame.
#pragma once

#include "core/base/stored.h"
#include "core/geo/rotation.h"

namespace navd {

// Of the IMU.
struct NavState {
  Vec3 position_ecef_m = Vec3::Zero();
  Vec3 velocity_ecef_m_s = Vec3::Zero();
  Quat ecef_q_imu = Quat::Identity();

  NAVD_STORED(position_ecef_m, velocity_ecef_m_s, ecef_q_imu);
};

// One interval of IMU data, over which rate and specific force change linearly.
struct ImuStep {
  double dt_s = 0;
  Vec3 dtheta_rad = Vec3::Zero();
  Vec3 dvel_m_s = Vec3::Zero();
  Vec3 rate_slope_rad_s2 = Vec3::Zero();
  Vec3 force_slope_m_s3 = Vec3::Zero();

  // The part between two times, counted from the start of the interval.
  [[nodiscard]] ImuStep part(double from_s, double to_s) const;
  [[nodiscard]] Vec3 end_rate_rad_s() const { return dtheta_rad / dt_s + rate_slope_rad_s2 * (dt_s / 2); }

  NAVD_STORED(dt_s, dtheta_rad, dvel_m_s, rate_slope_rad_s2, force_slope_m_s3);
};

// Moves the state over a step that is free of known sensor errors. Returns the velocity gained from specific force.
Vec3 integrate(const ImuStep& step, NavState& state);

}  // namespace navd
