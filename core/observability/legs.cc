#include "core/observability/legs.h"

#include <algorithm>

namespace navd {

LegSite::LegSite(const Vec3& position_ecef_m, const Mat3& body_R_imu)
    : position_ecef_m_(position_ecef_m),
      gravity_ecef_m_s2_(gravity_ecef(position_ecef_m)),
      ecef_R_ned_(local_frame_at(position_ecef_m).ecef_R_ned),
      body_R_imu_(body_R_imu) {}

Step LegSite::step_of(const Leg& leg) const {
  const Mat3 ecef_R_imu = ecef_R_ned_ * matrix_from_rpy(leg.rpy_rad) * body_R_imu_;
  const Vec3 acceleration_ned_m_s2 = Eigen::AngleAxisd(leg.rpy_rad.z(), Vec3::UnitZ()) * leg.acceleration_level_m_s2;
  const Vec3 force_imu_m_s2 = ecef_R_imu.transpose() * (ecef_R_ned_ * acceleration_ned_m_s2 - gravity_ecef_m_s2_);
  const Vec3 rate_imu_rad_s =
      body_R_imu_.transpose() * leg.rate_body_rad_s + ecef_R_imu.transpose() * earth_rate_ecef();
  Step step;
  step.body_R_imu = body_R_imu_;
  step.motion.add_step(leg.duration_s, ecef_R_imu, rate_imu_rad_s * leg.duration_s, force_imu_m_s2 * leg.duration_s);
  step.motion.position_ecef_m = position_ecef_m_;
  return step;
}

void LegSite::add_master_velocity(const Leg& leg, int lever_state, double information, Step& step) const {
  const Mat3 ecef_R_body = step.motion.attitude_s * body_R_imu_.transpose() / step.motion.dt_s;
  const Mat3 per_lever = -ecef_R_body * skew(leg.rate_body_rad_s);
  for (std::int16_t axis = 0; axis < 3; ++axis) {
    Row row;
    row.add(kVelocityState + axis, 1);
    if (lever_state != kNoState) row.add(lever_state, per_lever.row(axis).transpose());
    step.add_row({Source::kMasterVelocity, 0, axis}, information, row.terms());
  }
}

int master_lever_state(const StateLayout& layout) {
  const auto found = std::ranges::find(layout.states, "master_lever_x", &StateSpec::name);
  return found == layout.states.end() ? kNoState : static_cast<int>(found - layout.states.begin());
}

}  // namespace navd
