#include "core/filter/states.h"

#include <cmath>
#include <initializer_list>
#include <utility>

namespace navd {

StateSpec gauss_markov_state(std::string name, std::string unit, double sigma, double correlation_time_s) {
  return {std::move(name), std::move(unit), sigma, sigma * std::sqrt(2 / correlation_time_s), correlation_time_s};
}

StateLayout::StateLayout(const ImuErrors& errors) : imu(errors) {
  using Axes = std::initializer_list<const char*>;
  const auto add = [this](const std::string& name, Axes axes, const char* unit, double sigma = 0, double walk = 0) {
    const int first = size();
    for (const char* axis : axes) states.push_back({name + "_" + axis, unit, sigma, walk});
    return first;
  };
  const Axes ned = {"n", "e", "d"};
  const Axes xyz = {"x", "y", "z"};
  add("position", ned, "m");
  add("velocity", ned, "m/s", 0, imu.accel_noise_m_s_sqrt_s);
  add("attitude", ned, "rad", 0, imu.gyro_noise_rad_sqrt_s);
  add("gyro_bias", xyz, "rad/s", imu.gyro_bias_rad_s, imu.gyro_bias_walk_rad_s_sqrt_s);
  add("accel_bias", xyz, "m/s^2", imu.accel_bias_m_s2, imu.accel_bias_walk_m_s2_sqrt_s);
  if (imu.gyro_scale > 0) gyro_scale = add("gyro_scale", xyz, "1", imu.gyro_scale);
  if (imu.accel_scale > 0) accel_scale = add("accel_scale", xyz, "1", imu.accel_scale);
  if (imu.gyro_misalignment_rad > 0) {
    gyro_misalignment =
        add("gyro_misalignment", {"xy", "xz", "yx", "yz", "zx", "zy"}, "rad", imu.gyro_misalignment_rad);
  }
  inertial_size = size();
}

void StateLayout::check_stored(StoredCheck& check) const {
  const StateLayout fresh(imu);
  check.require(gyro_scale == fresh.gyro_scale && accel_scale == fresh.accel_scale &&
                    gyro_misalignment == fresh.gyro_misalignment && inertial_size == fresh.inertial_size,
                "it doesn't suit the configuration");
  check.require(size() >= inertial_size && size() <= kMaxStates, "it has too few states or too many");
  for (const StateSpec& spec : states) {
    check.require(spec.rate_state >= kNoState && spec.rate_state < size(), "a state's rate is no state");
  }
}

}  // namespace navd
