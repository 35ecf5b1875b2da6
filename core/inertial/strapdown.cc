#include "core/inertial/strapdown.h"

#include "core/base/vectorised.h"
#include "core/geo/earth.h"

namespace navd {
namespace {

Vec3 earth_rate_cross(const Vec3& v) { return {-kEarthRateRadS * v.y(), kEarthRateRadS * v.x(), 0}; }

}  // namespace

ImuStep ImuStep::part(double from_s, double to_s) const {
  const double span_s = to_s - from_s;
  const double off_centre_s = (from_s + to_s - dt_s) / 2;
  return {span_s, (dtheta_rad / dt_s + rate_slope_rad_s2 * off_centre_s) * span_s,
          (dvel_m_s / dt_s + force_slope_m_s3 * off_centre_s) * span_s, rate_slope_rad_s2, force_slope_m_s3};
}

NAVD_VECTORISED Vec3 integrate(const ImuStep& step, NavState& state) {
  const double dt_s = step.dt_s;
  const Vec3& dtheta = step.dtheta_rad;
  const double twelfth_s2 = dt_s * dt_s / 12;
  const Vec3 coning = twelfth_s2 * dtheta.cross(step.rate_slope_rad_s2);
  const Vec3 sculling =
      twelfth_s2 * (dtheta.cross(step.force_slope_m_s3) + step.dvel_m_s.cross(step.rate_slope_rad_s2));
  const Vec3 turned = dtheta.cross(step.dvel_m_s);

  // The third-order term matters to a gimbal, which turns gravity steadily through the IMU's axes.
  Vec3 gained = state.ecef_q_imu * Vec3(step.dvel_m_s + turned / 2 + dtheta.cross(turned) * (1.0 / 6) + sculling);
  gained -= earth_rate_cross(gained) * (dt_s / 2);

  const Vec3 start_velocity = state.velocity_ecef_m_s;
  const Vec3 change = gained + gravity_ecef(state.position_ecef_m + start_velocity * (dt_s / 2)) * dt_s;
  const Vec3 middle_velocity = start_velocity + change / 2 - earth_rate_cross(start_velocity) * dt_s;
  state.velocity_ecef_m_s += change - earth_rate_cross(middle_velocity) * (2 * dt_s);
  state.position_ecef_m += (start_velocity + state.velocity_ecef_m_s) * (dt_s / 2);

  const double half_turn_rad = kEarthRateRadS * dt_s / 2;
  const Quat earth_turn(1 - half_turn_rad * half_turn_rad / 2, 0, 0, -half_turn_rad);
  state.ecef_q_imu = earth_turn * state.ecef_q_imu * quat_from_rotation_vector(dtheta + coning);
  // One Newton step keeps a nearly unit quaternion at unit length, without a square root.
  state.ecef_q_imu.coeffs() *= 1.5 - state.ecef_q_imu.squaredNorm() / 2;
  return gained;
}

}  // namespace navd
