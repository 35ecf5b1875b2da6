#include "core/smoother/corrected_row.h"

#include <algorithm>

#include "core/navigator/report.h"

namespace navd {
namespace {

Vec3 widened(const Vec3& sigmas, const Vec3& variances) { return (sigmas.cwiseAbs2() + variances).cwiseSqrt(); }

void correct(std::optional<Estimate>& estimate, int first_state, const SmoothedError& error) {
  if (!estimate) return;
  estimate->value += error.mean.segment<3>(first_state);
  estimate->sigma = error.covariance.diagonal().segment<3>(first_state).cwiseSqrt();
}

}  // namespace

Solution corrected_row(const TrackRow& row, const SmoothedError& error, const TrackRow& last) {
  Solution solution = row.solution;
  const Mat3 was_ecef_R_ned = ecef_R_ned_at(*solution.place);
  Vec3 position_m = ecef_from_geodetic(*solution.place) + error.mean.segment<3>(kPositionState);
  Vec3 velocity_m_s = was_ecef_R_ned * solution.velocity_ned_m_s->value + error.mean.segment<3>(kVelocityState);
  NavCovariance covariance = error.covariance.topLeftCorner<kNavStates, kNavStates>();
  Mat3 position_m2 = covariance.block<3, 3>(kPositionState, kPositionState);
  if (const int offset = row.time_offset_state; offset != kNoState) {
    position_m += error.mean.segment<3>(kVelocityState) * row.time_offset_s + velocity_m_s * error.mean[offset];
    position_m2 += time_offset_share_m2(velocity_m_s, error.covariance.block<3, 1>(kPositionState, offset),
                                        error.covariance(offset, offset));
    velocity_m_s += row.acceleration_ecef_m_s2 * error.mean[offset];
  }
  const LocalFrame local = local_frame_at(position_m);
  const Mat3& ecef_R_ned = local.ecef_R_ned;

  // Early in a run the heading may move by tens of degrees. The filter knew its tilt in its own axes, which turn too.
  const Vec3 down = local.down_ecef();
  const Vec3 attitude_rad = error.mean.segment<3>(kAttitudeState);
  const Vec3 heading_rad = down * down.dot(attitude_rad);
  const Mat3 turn = matrix_from_rotation_vector(heading_rad);
  const Mat3 ecef_R_body =
      turn * matrix_from_rotation_vector(attitude_rad - heading_rad) * was_ecef_R_ned * *solution.ned_q_body;
  covariance.middleRows<3>(kAttitudeState) = turn.lazyProduct(covariance.middleRows<3>(kAttitudeState)).eval();
  covariance.middleCols<3>(kAttitudeState) =
      covariance.middleCols<3>(kAttitudeState).lazyProduct(turn.transpose()).eval();

  set_position(local, position_m2, solution);
  solution.velocity_ned_m_s = {ecef_R_ned.transpose() * velocity_m_s,
                               sigmas_in(ecef_R_ned, covariance.block<3, 3>(kVelocityState, kVelocityState))};
  solution.ned_q_body = Quat(ecef_R_ned.transpose() * ecef_R_body).normalized();
  solution.attitude_sigma_ned_rad = attitude_sigmas_in(local, covariance, row.mount_ecef_rad2);
  correct(solution.gyro_bias_rad_s, kGyroBiasState, error);
  correct(solution.accel_bias_m_s2, kAccelBiasState, error);
  correct(solution.master_lever_arm_m, row.master_lever_state, error);

  // The pass is linear about the forward run, so it misses what that turn does to the forward run's own errors.
  const auto missed = [&](const Vec3& forward_sigmas, const Vec3& spread) {
    const double level = std::max(forward_sigmas.head<2>().squaredNorm() - spread.head<2>().sum(), 0.0) / 2;
    return Vec3(Vec3(1, 1, 0) * level * heading_rad.squaredNorm());
  };
  Vec3& position_sigma_m = solution.position_sigma_ned_m;
  Vec3& velocity_sigma_m_s = solution.velocity_ned_m_s->sigma;
  position_sigma_m = widened(position_sigma_m, missed(row.solution.position_sigma_ned_m, row.position_spread_m2));
  velocity_sigma_m_s =
      widened(velocity_sigma_m_s, missed(row.solution.velocity_ned_m_s->sigma, row.velocity_spread_m2_s2));
  if (last.searching) {
    position_sigma_m = widened(position_sigma_m, row.position_spread_m2);
    velocity_sigma_m_s = widened(velocity_sigma_m_s, row.velocity_spread_m2_s2);
    solution.attitude_sigma_ned_rad = widened(solution.attitude_sigma_ned_rad, row.attitude_spread_rad2);
  }
  solution.heading_known = !last.searching && solution.attitude_sigma_ned_rad.z() < kHeadingLostRad;
  if (solution.stage != Stage::kNavigating && !last.searching) solution.stage = last.solution.stage;
  return solution;
}

}  // namespace navd
