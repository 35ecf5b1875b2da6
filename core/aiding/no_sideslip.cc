#include "core/aiding/no_sideslip.h"

#include "core/base/units.h"

namespace navd {

NoSideslipAid::NoSideslipAid(const ConstraintSettings& settings, Filter& filter)
    : sigma_m_s_(settings.sideslip_sigma_m_s),
      yaw_(filter.add_state({"wheel_yaw", "rad", settings.mounting_sigma_rad, 1e-4})),
      pitch_(filter.add_state({"wheel_pitch", "rad", settings.mounting_sigma_rad, 1e-4})),
      axle_(filter.add_state({"axle_x", "m", 1.5})),
      slip_(filter.add_state({"tyre_slip", "rad/(m/s^2)", 0.3 * kDegree})),
      squat_(filter.add_state({"squat", "rad/(m/s^2)", 0.3 * kDegree})) {}

Measurement NoSideslipAid::measurement(const QuietDetector& means, const Filter& filter, const Body& body) const {
  const Vec3 velocity_m_s = body.ecef_R_body.transpose() * body.velocity_ecef_m_s;
  const Vec3 swing_per_m = means.mean_rate_rad_s().cross(Vec3::UnitX());
  Measurement result(2);
  const auto constrain = [&](int axis, int angle, int give, double load_m_s2) {
    const double angle_rad = filter.value(angle) + filter.value(give) * load_m_s2;
    const Vec3 along = body.ecef_R_body.col(axis) - angle_rad * body.ecef_R_body.col(0);
    Row& row = result.rows[axis - 1];
    row.residual = -along.dot(body.velocity_ecef_m_s) - swing_per_m[axis] * filter.value(axle_);
    row.add(kVelocityState, along);
    row.add(kAttitudeState, along.cross(body.velocity_ecef_m_s));
    row.add(angle, -velocity_m_s.x());
    row.add(give, -velocity_m_s.x() * load_m_s2);
    row.add(axle_, swing_per_m[axis]);
    result.noise(axis - 1, axis - 1) =
        square(sigma_m_s_) + velocity_m_s.squaredNorm() * body.mount.covariance_body_rad2.trace();
  };
  constrain(1, yaw_, slip_, means.mean_force_m_s2().y());
  constrain(2, pitch_, squat_, means.mean_force_m_s2().x());
  return result;
}

void NoSideslipAid::apply(const QuietDetector& means, Fusion& fusion) {
  if (fusion.time_ns() < resume_ns_) {
    fusion.refuse(Source::kNoSideslip, Fate::kUnused, "the vehicle seems to slide, or the IMU's mounting is wrong");
    return;
  }
  fusion.fuse(Source::kNoSideslip, measurement(means, fusion.filter(), fusion.body()));
  // The tail of a skid would pass the gate and still be wrong.
  if (fusion.status(Source::kNoSideslip).gated_in_a_row >= 3) resume_ns_ = fusion.time_ns() + 2 * kSecondNs;
}

}  // namespace navd
