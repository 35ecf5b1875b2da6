#include "core/aiding/speed_along.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/base/units.h"

namespace navd {

double speed_along(const Vec3& axis_body, const Vec3& arm_body_m, const Vec3& drift_ecef_m_s, double gain,
                   const Body& body, Row& row) {
  const Vec3 along = body.ecef_R_body * axis_body;
  const Vec3 velocity_m_s = body.velocity_of(arm_body_m) - drift_ecef_m_s;
  body.add_velocity_terms(gain * along, arm_body_m, row);
  row.add(kAttitudeState, gain * along.cross(velocity_m_s));
  return along.dot(velocity_m_s);
}

double unmodelled_speed_variance(const Vec3& arm_body_m, const Fusion& fusion) {
  constexpr double kRateBandHz = 150;  // The rate is that of one sample.
  const Body& body = fusion.body();
  const double swing_m2_s2 =
      arm_body_m.squaredNorm() * (square(fusion.filter().layout().imu.gyro_noise_rad_sqrt_s) * kRateBandHz +
                                  body.mount.rate_covariance_body_rad2_s2.trace());
  const Vec3 down = body.local.down_ecef();
  const Vec3 across_m_s = down.cross(body.velocity_ecef_m_s);
  const double speed2_m2_s2 = across_m_s.squaredNorm();
  if (speed2_m2_s2 < 1e-6) return swing_m2_s2;
  // Without GNSS the track turns with the heading, and the angle between them is known far better than either.
  Measurement drift_angle(1);
  drift_angle.rows[0].add(kVelocityState, across_m_s / speed2_m2_s2);
  drift_angle.rows[0].add(kAttitudeState, -down);
  const double angle_rad2 = std::min(square(fusion.filter().innovation(drift_angle).sigma[0]),
                                     down.dot(fusion.filter().covariance_block(kAttitudeState) * down));
  return swing_m2_s2 + speed2_m2_s2 * (square(angle_rad2) + body.mount.covariance_body_rad2.trace());
}

void recover_speed(Source source, const Measurement& measurement, int scale_state, Fusion& fusion) {
  constexpr double kLongestSlipS = 10;
  Filter& filter = fusion.filter();
  if (!fusion.locked_out(source)) return;
  const double gated_s = to_seconds(fusion.time_ns() - *fusion.status(source).gated_since_ns);
  const Innovation innovation = filter.innovation(measurement);
  if (gated_s < kLongestSlipS || innovation.nis <= fusion.gate(measurement.size)) return;
  if (fusion.held_by_gnss() || fusion.status(Source::kMasterVelocity).fused_since(fusion.time_ns() - 10 * kSecondNs)) {
    if (scale_state == kNoState) return;
    filter.reset_state(scale_state, 0, filter.layout().states[scale_state].sigma);
    return;
  }
  const double jump_m_s = innovation.residual.norm();
  filter.add_covariance(kVelocityState, Mat3::Identity() * square(jump_m_s));
  filter.add_covariance(kPositionState, Mat3::Identity() * square(jump_m_s * gated_s));
  fusion.announce_reset(fmt::format("velocity moved {:.1f} m/s to {}, which was gated for {:.1f} s", jump_m_s,
                                    sensor_of(source), gated_s));
}

}  // namespace navd
