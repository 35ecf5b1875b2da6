// The vehicle's motion as the filter has it, and how points on the vehicle move with the error state.
#pragma once

#include "core/filter/measurement.h"
#include "core/geo/earth.h"
#include "core/inertial/strapdown.h"
#include "core/sensors/mount_pose.h"

namespace navd {

// Arms run from the IMU to a point fixed in the vehicle, in the vehicle's axes.
struct Body {
  Body(const NavState& state, const Vec3& inertial_rate_imu_rad_s, const MountPose& pose);

  Vec3 position_ecef_m;  // Of the IMU, like the velocity.
  Vec3 velocity_ecef_m_s;
  Vec3 acceleration_ecef_m_s2 = Vec3::Zero();  // Smoothed over about a tenth of a second.
  LocalFrame local;
  Mat3 ecef_R_imu;
  Mat3 ecef_R_body;
  Vec3 rate_body_rad_s;  // Of the vehicle relative to the Earth.
  MountPose mount;

  [[nodiscard]] Vec3 position_of(const Vec3& arm_body_m) const;
  [[nodiscard]] Vec3 velocity_of(const Vec3& arm_body_m) const;

  // Add the sensitivity of `along_ecef . position_of(arm)` or of `along_ecef . velocity_of(arm)` to a row.
  void add_position_terms(const Vec3& along_ecef, const Vec3& arm_body_m, Row& row) const;
  void add_velocity_terms(const Vec3& along_ecef, const Vec3& arm_body_m, Row& row) const;
};

}  // namespace navd
