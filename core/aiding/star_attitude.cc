#include "core/aiding/star_attitude.h"

namespace navd {

TrackedAttitude tracked_attitude(const StarAttitude& attitude, const CelestialSettings& settings,
                                 const Mat3& ecef_R_gcrs, const MountPose& mount, const Vec3& mounting_error_rad) {
  const Mat3 ecef_R_tracker = ecef_R_gcrs * attitude.gcrs_q_tracker.toRotationMatrix();
  const Mat3 base_R_tracker =
      matrix_from_rpy(settings.tracker_mounting_rpy_rad) * matrix_from_rotation_vector(mounting_error_rad);
  const Mat3 ecef_R_base = ecef_R_tracker * base_R_tracker.transpose();
  const double roll_sigma_rad =
      attitude.boresight_sigma_rad.value_or(attitude.sigma_rad * settings.boresight_noise_ratio);
  const Mat3 noise = covariance_from_sigmas(ecef_R_tracker, {attitude.sigma_rad, attitude.sigma_rad, roll_sigma_rad});
  if (!settings.tracker_on_vehicle) return {ecef_R_base, ecef_R_tracker, noise};
  return {ecef_R_base * mount.body_R_imu, ecef_R_tracker,
          noise + rotate_covariance(ecef_R_base, mount.covariance_body_rad2)};
}

Measurement star_attitude_measurement(const TrackedAttitude& tracked, const Body& body, const CelestialStates& states) {
  const Vec3 residual_rad = rotation_vector(Mat3(tracked.ecef_R_imu * body.ecef_R_imu.transpose()));
  Measurement measurement(3);
  measurement.noise = tracked.noise_ecef_rad2;
  for (int axis = 0; axis < 3; ++axis) {
    Row& row = measurement.rows[axis];
    row.residual = residual_rad[axis];
    row.add(kAttitudeState + axis, 1);
    if (states.tracker_mounting != kNoState) row.add(states.tracker_mounting, Vec3(tracked.ecef_R_tracker.row(axis)));
  }
  if (states.ut1 != kNoState) measurement.rows[2].add(states.ut1, kEarthRateRadS);
  return measurement;
}

}  // namespace navd
