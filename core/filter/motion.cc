#include "core/filter/motion.h"

#include "core/base/units.h"
#include "core/base/vectorised.h"
#include "core/filter/transition.h"
#include "core/geo/earth.h"

namespace navd {
namespace {

// Calls `gyro` or `accel` for each sensor error, with its state and the attitude or velocity error that one unit of it
// causes over the motion.
template <typename Gyro, typename Accel>
void for_each_sensor_error(const StateLayout& layout, const Motion& motion, Gyro gyro, Accel accel) {
  int misalignment = layout.gyro_misalignment;
  for (int axis = 0; axis < 3; ++axis) {
    gyro(kGyroBiasState + axis, -motion.attitude_s.col(axis));
    accel(kAccelBiasState + axis, -motion.attitude_s.col(axis));
    if (layout.gyro_scale != kNoState) gyro(layout.gyro_scale + axis, -motion.attitude_rate_rad[axis].col(axis));
    if (layout.accel_scale != kNoState) accel(layout.accel_scale + axis, -motion.attitude_force_m_s.col(axis));
    if (layout.gyro_misalignment == kNoState) continue;
    for (int about = 0; about < 3; ++about) {
      if (about != axis) gyro(misalignment++, -motion.attitude_rate_rad[about].col(axis));
    }
  }
}

}  // namespace

NAVD_VECTORISED void Motion::add_step(double step_s, const Mat3& ecef_R_imu, const Vec3& dtheta_rad,
                                      const Vec3& dvel_m_s) {
  dt_s += step_s;
  attitude_s += ecef_R_imu * step_s;
  for (int axis = 0; axis < 3; ++axis) {
    const Vec3 gained = ecef_R_imu.col(axis) * dvel_m_s[axis];
    force_ecef_m_s += gained;
    attitude_force_m_s.col(axis) += gained;
    attitude_rate_rad[axis] += ecef_R_imu * dtheta_rad[axis];
  }
}

Motion& Motion::operator+=(const Motion& later) {
  dt_s += later.dt_s;
  force_ecef_m_s += later.force_ecef_m_s;
  attitude_s += later.attitude_s;
  attitude_force_m_s += later.attitude_force_m_s;
  for (int axis = 0; axis < 3; ++axis) attitude_rate_rad[axis] += later.attitude_rate_rad[axis];
  position_ecef_m = later.position_ecef_m;
  return *this;
}

Eigen::MatrixXd dynamics_matrix(const StateLayout& layout, const Motion& motion) {
  Eigen::MatrixXd f = Eigen::MatrixXd::Zero(layout.size(), layout.size());
  f.block<3, 3>(kPositionState, kVelocityState).setIdentity();
  f.block<3, 3>(kVelocityState, kPositionState) = gravity_gradient_ecef(motion.position_ecef_m);
  f.block<3, 3>(kVelocityState, kVelocityState) = skew(-2 * earth_rate_ecef());
  f.block<3, 3>(kVelocityState, kAttitudeState) = skew(-motion.force_ecef_m_s / motion.dt_s);
  f.block<3, 3>(kAttitudeState, kAttitudeState) = skew(-earth_rate_ecef());
  for_each_sensor_error(
      layout, motion, [&](int state, const Vec3& error) { f.block<3, 1>(kAttitudeState, state) = error / motion.dt_s; },
      [&](int state, const Vec3& error) { f.block<3, 1>(kVelocityState, state) = error / motion.dt_s; });
  for (int i = layout.inertial_size; i < layout.size(); ++i) {
    f(i, i) = -1 / layout.states[i].correlation_time_s;
    if (layout.states[i].rate_state != kNoState) f(i, layout.states[i].rate_state) = 1;
  }
  return f;
}

Eigen::VectorXd noise_density(const StateLayout& layout) {
  Eigen::VectorXd density(layout.size());
  for (int i = 0; i < layout.size(); ++i) density[i] = square(layout.states[i].walk_per_sqrt_s);
  return density;
}

// The series of exp(F dt), without the terms that Earth rate and the gravity gradient make negligible.
NAVD_VECTORISED void nav_transition(const StateLayout& layout, const Motion& motion, NavTransition& transition) {
  const double dt_s = motion.dt_s;
  const Mat3 identity = Mat3::Identity();
  const Mat3 earth_turn = skew(earth_rate_ecef() * dt_s);
  const Mat3 gradient = gravity_gradient_ecef(motion.position_ecef_m) * dt_s;
  const Mat3 tilt = skew(-motion.force_ecef_m_s);
  const auto block = [&transition](int row, int column) { return transition.block<3, 3>(row, column); };

  transition.leftCols(layout.inertial_size).setZero();
  block(kPositionState, kPositionState) = identity + gradient * (dt_s / 2);
  block(kPositionState, kVelocityState) = (identity - earth_turn) * dt_s;
  block(kPositionState, kAttitudeState) = tilt * (dt_s / 2);
  block(kVelocityState, kPositionState) = gradient;
  block(kVelocityState, kVelocityState) = identity - 2 * earth_turn + gradient * (dt_s / 2);
  block(kVelocityState, kAttitudeState) = tilt - earth_turn * tilt - tilt * earth_turn / 2;
  block(kAttitudeState, kAttitudeState) = identity - earth_turn + earth_turn * earth_turn / 2;
  for_each_sensor_error(
      layout, motion,
      [&](int state, const Vec3& error) {
        const Vec3 velocity = error.cross(motion.force_ecef_m_s) / 2;
        transition.block<3, 1>(kPositionState, state) = velocity * (dt_s / 3);
        transition.block<3, 1>(kVelocityState, state) = velocity;
        transition.block<3, 1>(kAttitudeState, state) = error;
      },
      [&](int state, const Vec3& error) {
        transition.block<3, 1>(kPositionState, state) = error * (dt_s / 2);
        transition.block<3, 1>(kVelocityState, state) = error;
      });
}

}  // namespace navd
