#include "core/aiding/compass.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <utility>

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

void CompassReferee::fuse(Source source, const std::function<Measurement()>& measure, double most_patience_s,
                          Fusion& fusion) {
  const Measurement measurement = measure();
  if (fusion.status(source).distrusted) return retry(source, measurement, fusion);
  const Fate fate = recover(source, measurement, most_patience_s, fusion) ? fusion.fuse(source, measure())
                                                                          : fusion.fuse(source, measurement);
  if (proven_ || known_before_) return;
  proven_ = agrees_through_manoeuvre(fate == Fate::kFused, fusion);
  if (!misleads(source, fusion)) return;
  fusion.set_distrusted(source, true);
  fusion.restart(fmt::format("GNSS keeps being gated with the heading of {}, which is set aside", sensor_of(source)));
}

// With a wrong heading, GNSS would be gated within seconds of such a change of velocity.
bool CompassReferee::agrees_through_manoeuvre(bool agrees, const Fusion& fusion) {
  constexpr double kChangeMS = 3;
  constexpr TimeNs kShowsWithinNs = 8 * kSecondNs;
  constexpr std::array kGnss = {Source::kGnssPosition, Source::kGnssVelocity, Source::kPseudorange, Source::kRangeRate};
  const auto quarrels = [&](Source source) { return fusion.status(source).gated_in_a_row >= 2; };
  // A velocity that is still vague changes by corrections alone.
  if (!agrees || !fusion.fused_within(5, {Source::kGnssPosition, Source::kPseudorange}) ||
      std::ranges::any_of(kGnss, quarrels) || fusion.jumped_ns() > fusion.time_ns() - kShowsWithinNs ||
      fusion.filter().covariance_block(kVelocityState).trace() > square(kChangeMS / 2)) {
    agreed_from_ecef_m_s_.reset();
    manoeuvred_ns_.reset();
    return false;
  }
  const Body& body = fusion.body();
  if (!agreed_from_ecef_m_s_) agreed_from_ecef_m_s_ = body.velocity_ecef_m_s;
  const double change_m_s = body.local.down_ecef().cross(body.velocity_ecef_m_s - *agreed_from_ecef_m_s_).norm();
  if (!manoeuvred_ns_ && change_m_s > kChangeMS) manoeuvred_ns_ = fusion.time_ns();
  return manoeuvred_ns_ && fusion.time_ns() - *manoeuvred_ns_ >= kShowsWithinNs;
}

// A receiver that jumps away and back brings two resets. A wrong heading brings more with each manoeuvre, and none at
// rest.
bool CompassReferee::misleads(Source source, const Fusion& fusion) {
  constexpr double kRelapseS = 120;
  const std::optional<TimeNs> earlier_ns = std::exchange(jumped_ns_, fusion.jumped_ns());
  if (earlier_ns == jumped_ns_ || fusion.body().velocity_ecef_m_s.norm() < 1) return false;
  jumps_ = earlier_ns && jumped_ns_ < *earlier_ns + to_nanoseconds(kRelapseS) ? std::min(jumps_, 2) + 1 : 1;
  return jumps_ == 3 && fusion.held_by_gnss() && fusion.fused_within(kRelapseS, {source});
}

void CompassReferee::retry(Source source, const Measurement& measurement, Fusion& fusion) {
  constexpr double kNearRad = 15 * kDegree;
  const Innovation innovation = fusion.filter().innovation(measurement);
  const double apart_rad = std::abs(innovation.residual[0]);
  if (agrees_through_manoeuvre(innovation.nis <= fusion.gate(measurement.size), fusion) && apart_rad < kNearRad) {
    proven_ = true;
    fusion.set_distrusted(source, false);
    fusion.fuse(source, measurement);
    return;
  }
  std::string reason = "it is set aside until it agrees with GNSS through a manoeuvre";
  if (apart_rad > kNearRad && apart_rad > 5 * innovation.sigma[0]) {
    reason += fmt::format(": it is {:.0f} degrees off, so check {}", apart_rad / kDegree,
                          source == Source::kDualAntenna
                              ? "dual_antenna.baseline_m and the order of the antennas"
                              : "its axes, magnetometer.mounting_rpy_deg and magnetometer.hard_iron_ut");
  }
  fusion.refuse(source, Fate::kInvalid, reason);
}

// Returns whether the heading was reset, which outdates the measurement.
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
  if (manoeuvres || fusion.fused_within(1, {Source::kStarAttitude, Source::kMasterVelocity}) ||
      (source != Source::kDualAntenna && fusion.fused_within(1, {Source::kDualAntenna}))) {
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
