#include "core/aiding/wheel_speed.h"

#include <cmath>

namespace navd {

void WheelSpeedAid::add_states(const WheelSpeedSettings& settings, Filter& filter) {
  // Counting, smoothing and a vehicle's bus all take time, which is seldom known.
  constexpr double kLagSigmaS = 0.1;
  if (lag_ == kNoState) lag_ = filter.add_state({"wheel_lag", "s", kLagSigmaS});
  if (scale_ != kNoState || settings.scale_sigma == 0) return;
  // A tyre grows as it warms, by about a tenth of the prior in an hour.
  scale_ = filter.add_state({"wheel_scale", "1", settings.scale_sigma, settings.scale_sigma / 10 / kSqrtHour});
}

Measurement WheelSpeedAid::measurement(const WheelSpeed& reading, const WheelSpeedSettings& settings,
                                       const Filter& filter, const Body& body) const {
  const bool reversed = !settings.has_sign && body.ecef_R_body.col(0).dot(body.velocity_ecef_m_s) < 0;
  const double gain = 1 + (scale_ == kNoState ? 0 : filter.value(scale_));
  Measurement result(1);
  Row& row = result.rows[0];
  const Vec3 axis_body(reversed ? -1 : 1, 0, 0);
  const double gaining_m_s2 = (body.ecef_R_body * axis_body).dot(body.acceleration_ecef_m_s2);
  const double speed_m_s = speed_along(axis_body, settings.lever_arm_body_m, Vec3::Zero(), gain, body, row);
  row.residual = reading.speed_m_s - gain * speed_m_s + gaining_m_s2 * filter.value(lag_);
  row.add(lag_, -gaining_m_s2);
  if (scale_ != kNoState) row.add(scale_, speed_m_s);
  result.noise(0, 0) = square(reading.sigma_m_s);
  return result;
}

void WheelSpeedAid::apply(const WheelSpeed& reading, const WheelSpeedSettings& settings, Fusion& fusion) {
  add_states(settings, fusion.filter());
  Measurement speed = measurement(reading, settings, fusion.filter(), fusion.body());
  speed.noise(0, 0) += unmodelled_speed_variance(settings.lever_arm_body_m, fusion);
  if (!settings.has_sign) {
    if (reading.speed_m_s < 0) {
      return fusion.refuse(Source::kWheelSpeed, Fate::kInvalid, "it is below zero, yet wheel_speed.has_sign is false");
    }
    // Near rest the filter's sign may be the wrong one, and the reading would then confirm it.
    const double forward_m_s = reading.speed_m_s - speed.rows[0].residual;
    if (forward_m_s < 3 * fusion.filter().innovation(speed).sigma[0])
      speed.noise(0, 0) += square(2 * reading.speed_m_s);
  }
  referee_.fuse(Source::kWheelSpeed, speed, {reading.speed_m_s, 0, 0}, scale_, fusion);
}

}  // namespace navd
