#include "core/aiding/compass.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/base/units.h"

namespace navd {

void add_direction_terms(const Vec3& vector_ecef, const Vec3& gradient_ecef, const Body& body, Row& row) {
  const Vec3 per_turn = vector_ecef.cross(gradient_ecef);
  row.add(kAttitudeState, per_turn);
  row.add(kPositionState, -level_turn_per_metre(body.local).transpose() * per_turn);
}

Vec3 azimuth_gradient(const Vec3& vector_ecef, const Body& body) {
  const Vec3 across = body.local.down_ecef().cross(vector_ecef);
  return across / across.squaredNorm();
}

bool CompassReferee::recover(Source source, const Measurement& measurement, double most_patience_s, Fusion& fusion) {
  constexpr TimeNs kVouchedForNs = 120 * kSecondNs;
  const TimeNs now_ns = fusion.time_ns();
  const Body& body = fusion.body();
  const Vec3 down = body.local.down_ecef();
  const Mat3 attitude_rad2 = fusion.filter().covariance_block(kAttitudeState);
  if (!since_ns_) {
    since_ns_ = now_ns;
    known_before_ = down.dot(attitude_rad2 * down) < square(0.5 * kDegree);
  }
  // With a wrong heading, GNSS would be gated in such a manoeuvre.
  const bool manoeuvres = body.velocity_ecef_m_s.norm() > 2 && down.cross(body.acceleration_ecef_m_s2).norm() > 0.5 &&
                          fusion.held_by_gnss();
  if (manoeuvres || fusion.status(Source::kStarAttitude).fused_since(now_ns - kSecondNs) ||
      fusion.status(Source::kMasterVelocity).fused_since(now_ns - kSecondNs) ||
      (source != Source::kDualAntenna && fusion.status(Source::kDualAntenna).fused_since(now_ns - kSecondNs))) {
    vouched_ns_ = now_ns;
  }
  if (known_before_ || (vouched_ns_ && now_ns - *vouched_ns_ < kVouchedForNs) || !fusion.locked_out(source))
    return false;

  const TimeNs gated_since_ns = *fusion.status(source).gated_since_ns;
  const double gated_s = to_seconds(now_ns - gated_since_ns);
  const Innovation innovation = fusion.filter().innovation(measurement);
  const double turn_rad = innovation.residual[0];
  if (gated_s < std::min(to_seconds(gated_since_ns - *since_ns_), most_patience_s) ||
      square(turn_rad / innovation.sigma[0]) <= fusion.gate(1)) {
    return false;
  }
  since_ns_ = now_ns;
  fusion.reset_attitude(down * turn_rad, covariance_from_sigmas(body.local.ecef_R_ned, Vec3(2, 2, 10) * kDegree),
                        fmt::format("heading moved {:.1f} degrees to {}, which was gated for {:.1f} s",
                                    std::abs(turn_rad) / kDegree, sensor_of(source), gated_s));
  return true;
}

}  // namespace navd
