// The error dynamics. They depend on the trajectory only through a few integrals, which are summed at the IMU's rate
// so that the covariance can be propagated less often.
#pragma once

#include <array>

#include "core/base/stored.h"
#include "core/filter/states.h"
#include "core/geo/rotation.h"

namespace navd {

// Integrals over time. C is ecef_R_imu. Motions that follow each other add.
struct Motion {
  double dt_s = 0;
  Vec3 force_ecef_m_s = Vec3::Zero();      // Specific force.
  Mat3 attitude_s = Mat3::Zero();          // C.
  Mat3 attitude_force_m_s = Mat3::Zero();  // Column i: column i of C times the force along IMU axis i.
  std::array<Mat3, 3> attitude_rate_rad = {Mat3::Zero(), Mat3::Zero(), Mat3::Zero()};  // C times the rate about axis i.
  Vec3 position_ecef_m = Vec3::Zero();                                                 // At the end.

  // `ecef_R_imu` is the attitude in the middle of the step, and `dtheta_rad` is relative to inertial space.
  void add_step(double step_s, const Mat3& ecef_R_imu, const Vec3& dtheta_rad, const Vec3& dvel_m_s);
  Motion& operator+=(const Motion& later);

  NAVD_STORED(dt_s, force_ecef_m_s, attitude_s, attitude_force_m_s, attitude_rate_rad, position_ecef_m);
};

// The mean of F over the motion, where dx/dt = F x.
Eigen::MatrixXd dynamics_matrix(const StateLayout& layout, const Motion& motion);

// The diagonal of the process noise's spectral density.
Eigen::VectorXd noise_density(const StateLayout& layout);

}  // namespace navd
