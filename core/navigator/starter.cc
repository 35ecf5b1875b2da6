#include "core/navigator/starter.h"

#include <algorithm>
#include <cmath>

namespace navd {
namespace {

constexpr double kLevellingS = 1;
constexpr double kSeedLifeS = 5;
constexpr double kGivenAttitudeLifeS = 60;           // Long enough for a receiver's first fix.
constexpr double kUnknownDriftRadS = 0.2 * kDegree;  // By these a seed ages.
constexpr double kUnknownAccelerationMS2 = 1;
constexpr double kVaguestHeadingRad = 25 * kDegree;  // One filter can't find its way back from more.

double plausible_speed_m_s(Platform platform) {
  switch (platform) {
    case Platform::kHandheld:
      return 3;
    case Platform::kSea:
      return 10;
    case Platform::kLand:
      return 30;
    case Platform::kAir:
      break;
  }
  return 200;
}

// How far north may turn over the error of the position. A configured heading or velocity may be meant against north at
// the configured place or at the true one, and near a pole the two differ widely.
double north_sigma_rad(const Seed& seed, const Mat3& ecef_R_ned) {
  const Mat3 position_ned_m2 = rotate_covariance(ecef_R_ned.transpose(), seed.position_covariance_ecef_m2);
  const double sigma_m = std::sqrt(std::max(position_ned_m2(0, 0), position_ned_m2(1, 1)));
  return std::abs(ecef_R_ned(2, 2)) * sigma_m / std::max(seed.position_ecef_m->head<2>().norm(), sigma_m);
}

}  // namespace

void Starter::advance(const ImuStep& step) {
  const Mat3 turn = matrix_from_rotation_vector(step.dtheta_rad);
  force_imu_m_s_ = turn.transpose() * force_imu_m_s_ * std::exp(-step.dt_s / kLevellingS) + step.dvel_m_s;
  levelled_s_ += step.dt_s;
  turned_rad_ += step.dtheta_rad.norm();
  last_force_imu_m_s2_ = step.dvel_m_s / step.dt_s;

  seed_.position_ecef_m.reset();
  seed_.velocity_ecef_m_s.reset();
  attitude_age_s_ += step.dt_s;
  if (attitude_age_s_ > kSeedLifeS) seed_.ecef_R_imu.reset();
  if (seed_.ecef_R_imu) {
    seed_.ecef_R_imu = matrix_from_rotation_vector(-earth_rate_ecef() * step.dt_s) * *seed_.ecef_R_imu * turn;
  }

  initial_ned_R_imu_ *= turn;
  initial_age_s_ += step.dt_s;
  if (initial_age_s_ > kSeedLifeS) initial_.place.reset();
  if (initial_age_s_ > kSeedLifeS) initial_.velocity_ned_m_s.reset();
  if (initial_age_s_ > kGivenAttitudeLifeS) initial_.rpy_rad.reset();
}

void Starter::configure(const InitialState& initial, const MountPose& mount, double age_s) {
  initial_ = initial;
  initial_age_s_ = age_s;
  if (initial.rpy_rad) initial_ned_R_imu_ = matrix_from_rpy(*initial.rpy_rad) * mount.body_R_imu;
}

void Starter::add(const Seed& seed) {
  if (seed.position_ecef_m) {
    seed_.arm_body_m = seed.arm_body_m;
    seed_.position_ecef_m = seed.position_ecef_m;
    seed_.position_covariance_ecef_m2 = seed.position_covariance_ecef_m2;
  }
  if (seed.velocity_ecef_m_s) {
    seed_.velocity_ecef_m_s = seed.velocity_ecef_m_s;
    seed_.velocity_covariance_ecef_m2_s2 = seed.velocity_covariance_ecef_m2_s2;
  }
  if (seed.ecef_R_imu) {
    seed_.ecef_R_imu = seed.ecef_R_imu;
    seed_.attitude_covariance_ecef_rad2 = seed.attitude_covariance_ecef_rad2;
    attitude_age_s_ = 0;
  }
}

std::optional<Mat3> Starter::level_ned_R_imu() const {
  if (levelled_s_ < kLevellingS - 1e-6 || force_imu_m_s_.isZero()) return std::nullopt;
  const Vec3 down = -force_imu_m_s_;
  return matrix_from_rpy({std::atan2(down.y(), down.z()), std::atan2(-down.x(), down.tail<2>().norm()), 0});
}

std::optional<Start> Starter::start(Platform platform) const {
  Start start{seed_};
  Seed& seed = start.seed;
  if (!seed.position_ecef_m) {
    if (!initial_.place) return std::nullopt;
    const Mat3 ecef_R_ned = ecef_R_ned_at(*initial_.place);
    seed.arm_body_m.setZero();
    seed.position_ecef_m = ecef_from_geodetic(*initial_.place) +
                           ecef_R_ned * initial_.velocity_ned_m_s.value_or(Vec3::Zero()) * initial_age_s_;
    seed.position_covariance_ecef_m2 = covariance_from_sigmas(ecef_R_ned, initial_.position_sigma_ned_m);
  }
  const Mat3 ecef_R_ned = local_frame_at(*seed.position_ecef_m).ecef_R_ned;
  if (!find_attitude(ecef_R_ned, start)) return std::nullopt;
  start.at_rest =
      !seed_.position_ecef_m && !start.heading_known && initial_.velocity_ned_m_s.value_or(Vec3::Zero()).isZero();
  if (!seed.velocity_ecef_m_s) find_velocity(platform, ecef_R_ned, start);
  return start;
}

bool Starter::find_attitude(const Mat3& ecef_R_ned, Start& start) const {
  Seed& seed = start.seed;
  if (seed.ecef_R_imu) {
    seed.attitude_covariance_ecef_rad2.diagonal().array() += square(kUnknownDriftRadS * attitude_age_s_);
    start.heading_known = true;
  } else if (initial_.rpy_rad) {
    const double drift_rad = kUnknownDriftRadS * initial_age_s_;
    Vec3 sigma_rad = initial_.rpy_sigma_rad.array() + (watched() ? std::min(drift_rad, turned_rad_) : drift_rad);
    sigma_rad.z() = std::hypot(sigma_rad.z(), north_sigma_rad(seed, ecef_R_ned));
    start.heading_known = sigma_rad.z() <= kVaguestHeadingRad;
    if (!start.heading_known) sigma_rad.z() = 0;
    seed.attitude_is_local = true;
    seed.ecef_R_imu = ecef_R_ned * initial_ned_R_imu_;
    seed.attitude_covariance_ecef_rad2 =
        covariance_from_sigmas(ecef_R_ned * rotation_per_rpy(*initial_.rpy_rad), sigma_rad);
  } else if (const std::optional<Mat3> ned_R_imu = level_ned_R_imu()) {
    seed.attitude_is_local = true;
    seed.ecef_R_imu = ecef_R_ned * *ned_R_imu;
    seed.attitude_covariance_ecef_rad2 =
        covariance_from_sigmas(ecef_R_ned, {kLevellingSigmaRad, kLevellingSigmaRad, 0});
  }
  return seed.ecef_R_imu.has_value();
}

void Starter::find_velocity(Platform platform, const Mat3& ecef_R_ned, Start& start) const {
  // A configured place without a velocity suggests a standing start, unless it is an aircraft's in flight.
  const bool standing = !seed_.position_ecef_m && (start.at_rest || platform != Platform::kAir);
  Vec3 sigma_m_s = Vec3(1, 1, 0.2) * plausible_speed_m_s(platform);
  if (initial_.velocity_ned_m_s || standing) sigma_m_s = initial_.velocity_sigma_ned_m_s;
  double accel_m_s2 = kUnknownAccelerationMS2;
  if (watched() && initial_.rpy_rad) {
    const Vec3 felt_m_s2 = *start.seed.ecef_R_imu * last_force_imu_m_s2_ + gravity_ecef(*start.seed.position_ecef_m);
    accel_m_s2 = std::min(accel_m_s2, felt_m_s2.norm());
  }
  if (initial_.velocity_ned_m_s) {
    const double swung_m_s = initial_.velocity_ned_m_s->head<2>().norm() * north_sigma_rad(start.seed, ecef_R_ned);
    sigma_m_s.array() += accel_m_s2 * initial_age_s_;
    for (int axis = 0; axis < 2; ++axis) sigma_m_s[axis] = std::hypot(sigma_m_s[axis], swung_m_s);
  }
  start.seed.velocity_ecef_m_s = ecef_R_ned * initial_.velocity_ned_m_s.value_or(Vec3::Zero());
  start.seed.velocity_covariance_ecef_m2_s2 = covariance_from_sigmas(ecef_R_ned, sigma_m_s);
}

}  // namespace navd
