#include "core/aiding/body_velocity.h"

#include <array>

namespace navd {

void BodyVelocityAid::add_states(const BodyVelocity& reading, const BodyVelocitySettings& settings, Filter& filter) {
  if (scale_ == kNoState && settings.scale_sigma > 0) {
    // It follows the speed of sound.
    scale_ = filter.add_state({"log_scale", "1", settings.scale_sigma, settings.scale_sigma / 10 / kSqrtHour});
  }
  if (mounting_ == kNoState && settings.mounting_sigma_rad > 0) {
    mounting_ = filter.add_state({"log_pitch", "rad", settings.mounting_sigma_rad});
    filter.add_state({"log_yaw", "rad", settings.mounting_sigma_rad});
  }
  if (current_ == kNoState && reading.through_water) {
    current_ = filter.size();
    for (const char* name : {"current_n", "current_e"}) {
      filter.add_state(gauss_markov_state(name, "m/s", settings.current_sigma_m_s, settings.current_time_s));
    }
  }
}

Measurement BodyVelocityAid::measurement(const BodyVelocity& reading, const BodyVelocitySettings& settings,
                                         const Filter& filter, const Body& body) const {
  const auto value = [&](int first, int offset) { return first == kNoState ? 0 : filter.value(first + offset); };
  const Mat3& ecef_R_ned = body.local.ecef_R_ned;
  const double gain = 1 + value(scale_, 0);
  const Vec3 turn_rad(0, value(mounting_, 0), value(mounting_, 1));
  Vec3 current_m_s = Vec3::Zero();
  if (reading.through_water) current_m_s = ecef_R_ned * Vec3(value(current_, 0), value(current_, 1), 0);
  const Vec3 velocity_body_m_s =
      body.ecef_R_body.transpose() * (body.velocity_of(settings.lever_arm_body_m) - current_m_s);
  const Mat3 body_R_sensor = matrix_from_rpy(settings.mounting_rpy_rad);

  Measurement result(0);
  result.channel = reading.through_water ? 8 : 0;
  const std::array speeds_m_s = {reading.x_m_s, reading.y_m_s, reading.z_m_s};
  for (int axis = 0; axis < 3; ++axis) {
    if (!speeds_m_s[axis]) continue;
    result.channel += 1 << axis;  // So that a row means the same from one reading to the next.
    result.noise(result.size, result.size) = square(reading.sigma_m_s);
    Row& row = result.rows[result.size++];
    const Vec3 declared = body_R_sensor.col(axis);
    const Vec3 axis_body = declared + turn_rad.cross(declared);
    const double speed_m_s = speed_along(axis_body, settings.lever_arm_body_m, current_m_s, gain, body, row);
    row.residual = *speeds_m_s[axis] - gain * speed_m_s;
    if (scale_ != kNoState) row.add(scale_, speed_m_s);
    const Vec3 per_turn = gain * declared.cross(velocity_body_m_s);
    const Vec3 per_current = -gain * ecef_R_ned.transpose() * (body.ecef_R_body * axis_body);
    for (int i = 0; i < 2; ++i) {
      if (mounting_ != kNoState) row.add(mounting_ + i, per_turn[1 + i]);
      if (reading.through_water) row.add(current_ + i, per_current[i]);
    }
  }
  return result;
}

void BodyVelocityAid::apply(const BodyVelocity& reading, const BodyVelocitySettings& settings, Fusion& fusion) {
  add_states(reading, settings, fusion.filter());
  Measurement velocity = measurement(reading, settings, fusion.filter(), fusion.body());
  velocity.noise.diagonal().head(velocity.size).array() += unmodelled_speed_variance(settings.lever_arm_body_m, fusion);
  Vec3 read_m_s = Vec3::Zero();
  int row = 0;
  for (const std::optional<double>& speed_m_s : {reading.x_m_s, reading.y_m_s, reading.z_m_s}) {
    if (speed_m_s) read_m_s[row++] = *speed_m_s;
  }
  referee_.fuse(Source::kBodyVelocity, velocity, read_m_s, scale_, fusion);
}

}  // namespace navd
