#include "core/aiding/speed_along.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <utility>

#include "core/base/units.h"

namespace navd {
namespace {

std::string likely_speed_mistake(double ratio) {
  constexpr std::array<std::pair<double, const char*>, 5> kMistakes = {{{3.6, "is probably in km/h"},
                                                                        {3600 / 1609.344, "is probably in mph"},
                                                                        {3600 / 1852.0, "is probably in knots"},
                                                                        {-1, "probably has the wrong sign"},
                                                                        {0, "is probably dead"}}};
  std::string reads = fmt::format("it reads {:.2f} times the speed", ratio);
  for (const auto& [usual, cause] : kMistakes) {
    if (std::abs(ratio - usual) < 0.06 * std::max(std::abs(usual), 1.0)) return reads + ", and " + cause;
  }
  return reads;
}

}  // namespace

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

void SpeedReferee::fuse(Source source, const Measurement& measurement, const Vec3& read_m_s, int scale_state,
                        Fusion& fusion) {
  if (fusion.locked_out(source)) recover(source, measurement, read_m_s, scale_state, fusion);
  if (fusion.status(source).distrusted) {
    retry(source, measurement, read_m_s, fusion);
  } else {
    fusion.fuse(source, measurement);
  }
}

void SpeedReferee::recover(Source source, const Measurement& measurement, const Vec3& read_m_s, int scale_state,
                           Fusion& fusion) {
  constexpr double kLongestSlipS = 10;
  Filter& filter = fusion.filter();
  const double gated_s = fusion.gated_for_s(source);
  const auto stuck = [&] { return filter.innovation(measurement).nis > fusion.gate(measurement.size); };
  if (gated_s < kLongestSlipS || !stuck()) return;
  if (fusion.held_by_gnss() || fusion.fused_within(10, {Source::kMasterVelocity})) {
    if (scale_state != kNoState) {
      filter.reset_state(scale_state, filter.value(scale_state), filter.layout().states[scale_state].sigma);
    }
    if (!stuck()) return;
    *this = {};
    return fusion.set_distrusted(source, true);
  }
  // A sensor that has died, or a log that has lost the bottom, reads zero.
  if (read_m_s.isZero(0)) return;
  const double jump_m_s = filter.innovation(measurement).residual.norm();
  filter.add_covariance(kVelocityState, Mat3::Identity() * square(jump_m_s));
  filter.add_covariance(kPositionState, Mat3::Identity() * square(jump_m_s * gated_s));
  fusion.announce_reset(fmt::format("velocity moved {:.1f} m/s to {}, which was gated for {:.1f} s", jump_m_s,
                                    sensor_of(source), gated_s));
}

// At rest a sensor agrees whatever its unit, so only readings under way count.
void SpeedReferee::retry(Source source, const Measurement& measurement, const Vec3& read_m_s, Fusion& fusion) {
  constexpr double kKept = 0.98;
  const Innovation innovation = fusion.filter().innovation(measurement);
  const Vec3 expected_m_s = read_m_s - innovation.residual;
  const bool under_way = expected_m_s.norm() > 10 * std::sqrt(measurement.noise(0, 0));
  if (under_way) {
    product_m2_s2_ = product_m2_s2_ * kKept + read_m_s.dot(expected_m_s);
    expected_m2_s2_ = expected_m2_s2_ * kKept + expected_m_s.squaredNorm();
  }
  const bool agrees = under_way && innovation.nis <= fusion.gate(measurement.size) &&
                      innovation.residual.norm() < 0.3 * expected_m_s.norm();
  agreed_since_ns_ = agrees ? std::optional(agreed_since_ns_.value_or(fusion.time_ns())) : std::nullopt;
  if (agrees && fusion.time_ns() - *agreed_since_ns_ >= 3 * kSecondNs) {
    fusion.set_distrusted(source, false);
    fusion.fuse(source, measurement);
    return;
  }
  std::string reason = "it is set aside until it agrees with the solution under way";
  if (expected_m2_s2_ > 0) reason += ": " + likely_speed_mistake(product_m2_s2_ / expected_m2_s2_);
  fusion.refuse(source, Fate::kInvalid, reason);
}

}  // namespace navd
