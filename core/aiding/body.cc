#include "core/aiding/body.h"

#include "core/filter/states.h"

namespace navd {

Body::Body(const NavState& state, const Vec3& inertial_rate_imu_rad_s, const MountPose& pose)
    : position_ecef_m(state.position_ecef_m),
      velocity_ecef_m_s(state.velocity_ecef_m_s),
      local(local_frame_at(state.position_ecef_m)),
      ecef_R_imu(state.ecef_q_imu.toRotationMatrix()),
      ecef_R_body(ecef_R_imu * pose.body_R_imu.transpose()),
      rate_body_rad_s(pose.body_R_imu * inertial_rate_imu_rad_s - pose.rate_body_rad_s -
                      ecef_R_body.transpose() * earth_rate_ecef()),
      mount(pose) {}

Vec3 Body::position_of(const Vec3& arm_body_m) const { return position_ecef_m + ecef_R_body * arm_body_m; }

Vec3 Body::velocity_of(const Vec3& arm_body_m) const {
  return velocity_ecef_m_s + ecef_R_body * rate_body_rad_s.cross(arm_body_m);
}

void Body::add_position_terms(const Vec3& along_ecef, const Vec3& arm_body_m, Row& row) const {
  row.add(kPositionState, along_ecef);
  if (!arm_body_m.isZero(0)) row.add(kAttitudeState, (ecef_R_body * arm_body_m).cross(along_ecef));
}

// Scale factors act on the rate too, but by a thousandth of the arm's speed at most.
void Body::add_velocity_terms(const Vec3& along_ecef, const Vec3& arm_body_m, Row& row) const {
  row.add(kVelocityState, along_ecef);
  if (arm_body_m.isZero(0)) return;
  const Vec3 arm_ecef_m = ecef_R_body * arm_body_m;
  const Vec3 per_rate = arm_ecef_m.cross(along_ecef);
  const Vec3 swing_ecef_m_s = ecef_R_body * rate_body_rad_s.cross(arm_body_m);
  row.add(kAttitudeState, swing_ecef_m_s.cross(along_ecef) + earth_rate_ecef().cross(per_rate));
  row.add(kGyroBiasState, -ecef_R_imu.transpose() * per_rate);
}

}  // namespace navd
