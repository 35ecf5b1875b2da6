#include "core/simulation/truth.h"

namespace navd {

Truth Truth::at_arm(const Vec3& arm_body_m) const {
  Truth moved = *this;
  moved.position_ecef_m += ecef_R_body * arm_body_m;
  moved.velocity_ecef_m_s += ecef_R_body * rate_body_rad_s.cross(arm_body_m);
  return moved;
}

Truth Truth::in_axes(const Mat3& body_R_other) const {
  Truth turned = *this;
  turned.ecef_R_body = ecef_R_body * body_R_other;
  turned.rate_body_rad_s = body_R_other.transpose() * rate_body_rad_s;
  return turned;
}

Vec3 Truth::inertial_rate_body_rad_s() const { return rate_body_rad_s + ecef_R_body.transpose() * earth_rate_ecef(); }

LocalTruth local_truth(const Truth& truth) {
  const LocalFrame frame = local_frame_at(truth.position_ecef_m);
  const Mat3 ned_R_ecef = frame.ecef_R_ned.transpose();
  return {frame.place, ned_R_ecef * truth.velocity_ecef_m_s, ned_R_ecef * truth.ecef_R_body};
}

}  // namespace navd
