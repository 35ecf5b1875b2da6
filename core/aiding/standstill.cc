#include "core/aiding/standstill.h"

#include <algorithm>
#include <array>

#include "core/base/units.h"

namespace navd {

bool is_standing(const QuietDetector& detector, const Fusion& fusion) {
  const Filter& filter = fusion.filter();
  const Body& body = fusion.body();
  // With a vague velocity, a steady cruise would pass the test below.
  constexpr double kVaguestMS = 1.5;
  constexpr double kCreepingMS = 0.25;
  constexpr std::array kSpeedSources = {Source::kGnssPosition, Source::kRangeRate, Source::kMasterVelocity,
                                        Source::kWheelSpeed, Source::kBodyVelocity};
  const bool aided = std::ranges::any_of(kSpeedSources, [&](Source source) {
    return fusion.status(source).fused_since(fusion.time_ns() - 2 * kSecondNs);
  });
  if (body.velocity_ecef_m_s.norm() > (aided ? kCreepingMS : kVaguestMS) ||
      filter.covariance_block(kVelocityState).trace() > 3 * square(kVaguestMS) ||
      !detector.quiet(filter.layout().imu)) {
    return false;
  }
  // A sensor outranks an assumption.
  for (const Source source : {Source::kGnssPosition, Source::kGnssVelocity, Source::kMasterVelocity,
                              Source::kWheelSpeed, Source::kBodyVelocity}) {
    const SourceStatus& status = fusion.status(source);
    if (status.gated_in_a_row > 0 && fusion.time_ns() - status.last_time_ns < 2 * kSecondNs) return false;
  }
  const Vec3 down = body.local.down_ecef();
  const Mat3 attitude_rad2 = filter.covariance_block(kAttitudeState);
  const double tilt_rad2 = attitude_rad2.trace() - down.dot(attitude_rad2 * down);
  const double level_m2_s4 = body.acceleration_ecef_m_s2.cross(down).squaredNorm();
  constexpr double kNoiseBandHz = 5;
  const double expected_m2_s4 = square(0.05) + tilt_rad2 * square(kStandardGravity) +
                                square(filter.layout().imu.accel_noise_m_s_sqrt_s) * kNoiseBandHz;
  return level_m2_s4 < square(3) * expected_m2_s4 &&
         filter.innovation(zero_velocity_measurement(body)).nis < square(3.5);
}

Measurement zero_velocity_measurement(const Body& body) {
  constexpr double kRockingMS = 0.02;
  Measurement measurement(3);
  measurement.noise.diagonal().setConstant(square(kRockingMS));
  for (int axis = 0; axis < 3; ++axis) {
    // In the vehicle's axes, so that it says nothing of the heading.
    const Vec3 along = body.ecef_R_body.col(axis);
    measurement.rows[axis].residual = -along.dot(body.velocity_ecef_m_s);
    measurement.rows[axis].add(kVelocityState, along);
    measurement.rows[axis].add(kAttitudeState, along.cross(body.velocity_ecef_m_s));
  }
  return measurement;
}

Measurement zero_rate_measurement(const QuietDetector& detector, const Filter& filter, const Body& body) {
  // Slow rocking doesn't show in a short variance. This floor leaves a good gyro to find its bias by other means.
  constexpr double kSlowRockingRadS = 0.02 * kDegree;
  const double noise_rad2_s2 = square(filter.layout().imu.gyro_noise_rad_sqrt_s) / detector.period_s();
  Measurement measurement(3);
  measurement.noise.diagonal() =
      (detector.rate_variance_rad2_s2().array().max(noise_rad2_s2) + square(kSlowRockingRadS)) / 2;
  const Vec3 rate_rad_s = (detector.mean_rate_rad_s() + detector.earlier_rate_rad_s()) / 2;
  for (int axis = 0; axis < 3; ++axis) {
    const Vec3 along_imu = body.mount.body_R_imu.row(axis);
    const Vec3 along_ecef = body.ecef_R_body.col(axis);
    Row& row = measurement.rows[axis];
    row.residual = rate_rad_s[axis] - along_imu.dot(filter.vector(kGyroBiasState)) - along_ecef.dot(earth_rate_ecef());
    row.add(kGyroBiasState, along_imu);
    row.add(kAttitudeState, along_ecef.cross(earth_rate_ecef()));
  }
  return measurement;
}

}  // namespace navd
