// The true motion of a point on a vehicle at one instant.
#pragma once

#include "core/geo/earth.h"
#include "core/geo/time.h"

namespace navd {

struct Truth {
  TimeNs time_ns = 0;
  Vec3 position_ecef_m = Vec3::Zero();
  Vec3 velocity_ecef_m_s = Vec3::Zero();
  Mat3 ecef_R_body = Mat3::Identity();
  Vec3 rate_body_rad_s = Vec3::Zero();  // Relative to the Earth.

  // Another point of the same rigid body.
  [[nodiscard]] Truth at_arm(const Vec3& arm_body_m) const;
  // The same point, in other axes that are fixed to the body.
  [[nodiscard]] Truth in_axes(const Mat3& body_R_other) const;
  [[nodiscard]] Vec3 inertial_rate_body_rad_s() const;
};

// The same in north-east-down terms.
struct LocalTruth {
  Geodetic place;
  Vec3 velocity_ned_m_s;
  Mat3 ned_R_body;
};

LocalTruth local_truth(const Truth& truth);

}  // namespace navd
