// What one measurement says outright, for starting the filter.
#pragma once

#include <optional>

#include "core/base/stored.h"
#include "core/geo/rotation.h"

namespace navd {

struct Seed {
  // Position and velocity are those of the point at `arm_body_m`.
  Vec3 arm_body_m = Vec3::Zero();
  std::optional<Vec3> position_ecef_m;
  Mat3 position_covariance_ecef_m2 = Mat3::Zero();
  std::optional<Vec3> velocity_ecef_m_s;
  Mat3 velocity_covariance_ecef_m2_s2 = Mat3::Zero();
  std::optional<Mat3> ecef_R_imu;
  Mat3 attitude_covariance_ecef_rad2 = Mat3::Zero();
  bool attitude_is_local = false;  // It is known against the local axes, and so shares the position's error.

  NAVD_STORED(arm_body_m, position_ecef_m, position_covariance_ecef_m2, velocity_ecef_m_s,
              velocity_covariance_ecef_m2_s2, ecef_R_imu, attitude_covariance_ecef_rad2, attitude_is_local);
};

}  // namespace navd
