// The filter between measurements.
#include <algorithm>
#include <cmath>

#include "core/base/units.h"
#include "core/base/vectorised.h"
#include "core/filter/filter.h"
#include "core/filter/kernels.h"
#include "core/filter/transition.h"
#include "core/geo/earth.h"

namespace navd {
namespace {

// The first nine rows of T P, and the corner T P T'.
struct NavProduct {
  NavProduct(const double* transition, int columns, const double* covariance, int stride) {
    combine_nine_rows(transition, 1, kNavStride, covariance, columns, stride, rows);
    combine_nine_rows(rows, stride, 1, transition, columns, kNavStride, corner);
  }

  alignas(32) double rows[kNavStates * kMaxStates];
  alignas(32) double corner[kNavStates * kNavStride];
};

}  // namespace

void Filter::set_extra_noise(const Mat3& velocity_m2_s3, const Mat3& attitude_rad2_s) {
  extra_velocity_noise_m2_s3_ = velocity_m2_s3;
  extra_attitude_noise_rad2_s_ = attitude_rad2_s;
}

NAVD_VECTORISED ImuStep Filter::corrected(const ImuStep& raw) const {
  ImuStep step = raw;
  step.dtheta_rad -= vector(kGyroBiasState) * raw.dt_s;
  step.dvel_m_s -= vector(kAccelBiasState) * raw.dt_s;
  const Vec3 turn = step.dtheta_rad;
  if (layout_->gyro_scale != kNoState) step.dtheta_rad -= vector(layout_->gyro_scale).cwiseProduct(turn);
  if (layout_->accel_scale != kNoState) step.dvel_m_s -= vector(layout_->accel_scale).cwiseProduct(step.dvel_m_s);
  if (layout_->gyro_misalignment != kNoState) {
    const double* m = &values_[layout_->gyro_misalignment];
    step.dtheta_rad -=
        Vec3(m[0] * turn.y() + m[1] * turn.z(), m[2] * turn.x() + m[3] * turn.z(), m[4] * turn.x() + m[5] * turn.y());
  }
  return step;
}

NAVD_VECTORISED Vec3 Filter::advance(const ImuStep& step) {
  Quat middle = state_.ecef_q_imu;
  Vec3 gained = integrate(step, state_);
  middle.coeffs() = (middle.coeffs() + state_.ecef_q_imu.coeffs()) / 2;
  middle.coeffs() *= 1.5 - middle.squaredNorm() / 2;
  motion_.add_step(step.dt_s, middle.toRotationMatrix(), step.dtheta_rad, step.dvel_m_s);
  motion_.position_ecef_m = state_.position_ecef_m;
  return gained;
}

// Only the upper triangle is set.
NAVD_VECTORISED NavCovariance Filter::nav_noise() const {
  const double dt_s = motion_.dt_s;
  const Vec3 force = motion_.force_ecef_m_s / dt_s;
  const Vec3 up = state_.position_ecef_m.normalized();
  const Mat3 attitude_rad2 = covariance_block(kAttitudeState);
  const double heading_rad2 = up.dot(attitude_rad2 * up);
  const double tilt_rad2 = attitude_rad2.trace() - heading_rad2;
  const Vec3 level_force = force - up * up.dot(force);

  // The model is linear in the attitude error. Its second-order terms count as noise, which vanishes as the attitude
  // settles, and keeps a filter that starts degrees off from drawing conclusions too early.
  constexpr double kForcePersistsS = 1;
  constexpr double kEarthRatePersistsS = 20;
  const Vec3 vertical_m_s2 = force * tilt_rad2;
  const Vec3 level_m_s2 = level_force * heading_rad2;
  const Vec3 drift_rad_s = (earth_rate_ecef() - up * up.z() * kEarthRateRadS) * heading_rad2;
  Mat3 velocity = kForcePersistsS * (vertical_m_s2 * vertical_m_s2.transpose() + level_m_s2 * level_m_s2.transpose());
  Mat3 attitude = kEarthRatePersistsS * drift_rad_s * drift_rad_s.transpose();
  velocity = (velocity + extra_velocity_noise_m2_s3_) * dt_s;
  attitude = (attitude + extra_attitude_noise_rad2_s_) * dt_s;
  velocity.diagonal().array() += square(layout_->imu.accel_noise_m_s_sqrt_s) * dt_s;
  attitude.diagonal().array() += square(layout_->imu.gyro_noise_rad_sqrt_s) * dt_s;

  const Mat3 tilt = skew(-motion_.force_ecef_m_s);
  const Mat3 velocity_attitude = tilt * attitude / 2;
  NavCovariance noise;
  noise.block<3, 3>(kPositionState, kPositionState) = velocity * (dt_s * dt_s / 3);
  noise.block<3, 3>(kPositionState, kVelocityState) = velocity * (dt_s / 2);
  noise.block<3, 3>(kPositionState, kAttitudeState).setZero();
  noise.block<3, 3>(kVelocityState, kVelocityState) = velocity + velocity_attitude * tilt.transpose() * (2.0 / 3);
  noise.block<3, 3>(kVelocityState, kAttitudeState) = velocity_attitude;
  noise.block<3, 3>(kAttitudeState, kAttitudeState) = attitude;
  return noise;
}

NavCovariance Filter::nav_covariance() const {
  NavCovariance now;
  if (motion_.dt_s == 0) {
    for (int row = 0; row < kNavStates; ++row) std::copy_n(&covariance_[row * stride_], kNavStates, &now(0, row));
    return now;
  }
  NavTransition transition;
  nav_transition(*layout_, motion_, transition);
  const NavProduct product(transition.data(), layout_->inertial_size, covariance_.data(), stride_);
  now = nav_noise();
  for (int row = 0; row < kNavStates; ++row) {
    for (int column = row; column < kNavStates; ++column) {
      now(column, row) = now(row, column) += product.corner[row * kNavStride + column];
    }
  }
  return now;
}

void Filter::propagate() {
  const double dt_s = motion_.dt_s;
  if (dt_s > 0) {
    const NavCovariance noise = nav_noise();
    NavTransition transition;
    nav_transition(*layout_, motion_, transition);
    const NavProduct product(transition.data(), layout_->inertial_size, covariance_.data(), stride_);
    std::copy_n(product.rows, kNavStates * stride_, covariance_.data());
    for (int row = 0; row < kNavStates; ++row) {
      for (int column = row; column < kNavStates; ++column) {
        at(row, column) = product.corner[row * kNavStride + column] + noise(row, column);
      }
    }
    mirror_nine_rows(size_, stride_, covariance_.data());
    if (trail_) record_mix(0, transition.topLeftCorner(kNavStates, layout_->inertial_size));
    for (int i = kGyroBiasState; i < kAccelBiasState + 3; ++i) {
      at(i, i) += square(layout_->states[i].walk_per_sqrt_s) * dt_s;
    }
    propagate_added_states();
    motion_ = {};
  }
  if (trail_.open()) record_covariance(TapeRecord::Kind::kClose, {dt_s});
}

void Filter::propagate(const Motion& motion) {
  motion_ = motion;
  state_.position_ecef_m = motion.position_ecef_m;
  propagate();
}

void Filter::propagate_added_states() {
  const double dt_s = motion_.dt_s;
  const std::vector<StateSpec>& specs = layout_->states;
  double decay[kMaxStates];
  std::fill_n(decay, stride_, 1.0);
  bool decays = false;
  for (int i = layout_->inertial_size; i < size_; ++i) {
    if (const int rate = specs[i].rate_state; rate != kNoState) {
      values_[i] += values_[rate] * dt_s;
      add_scaled_row(dt_s, &at(rate, 0), stride_, &at(i, 0));
      at(i, i) += at(i, rate) * dt_s;
      for (int j = 0; j < size_; ++j) at(j, i) = at(i, j);
      if (trail_) record_mix(i, Eigen::RowVectorXd::Unit(size_, i) + Eigen::RowVectorXd::Unit(size_, rate) * dt_s);
    }
    if (std::isfinite(specs[i].correlation_time_s)) {
      decay[i] = std::exp(-dt_s / specs[i].correlation_time_s);
      values_[i] *= decay[i];
      decays = true;
    }
  }
  if (decays) scale_both_sides(decay, size_, stride_, covariance_.data());
  if (decays && trail_) trail_.add(TapeRecord::Kind::kScale, size_, std::span(decay, size_));

  for (int i = layout_->inertial_size; i < size_; ++i) {
    const double span_s = decay[i] < 1 ? (1 - square(decay[i])) * specs[i].correlation_time_s / 2 : dt_s;
    at(i, i) += square(specs[i].walk_per_sqrt_s) * span_s;
    if (const int rate = specs[i].rate_state; rate != kNoState) {
      const double shared = square(specs[rate].walk_per_sqrt_s * dt_s) / 2;
      at(i, i) += shared * dt_s * (2.0 / 3);
      at(rate, i) = at(i, rate) += shared;
    }
  }
}

}  // namespace navd
