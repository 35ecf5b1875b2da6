// How the IMU sits in the vehicle at one instant: fixed by its bolts, or turned by a gimbal about the IMU's centre.
#pragma once

#include "core/geo/rotation.h"

namespace navd {

struct MountPose {
  Mat3 body_R_imu = Mat3::Identity();
  Vec3 rate_body_rad_s = Vec3::Zero();               // Of the IMU relative to the vehicle.
  Mat3 covariance_body_rad2 = Mat3::Zero();          // Of `body_R_imu`.
  Mat3 rate_covariance_body_rad2_s2 = Mat3::Zero();  // Of `rate_body_rad_s`.
};

}  // namespace navd
