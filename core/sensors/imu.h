// What an IMU gives, and how good it is.
#pragma once

#include <optional>

#include "core/geo/rotation.h"
#include "core/geo/time.h"

namespace navd {

// In the IMU's own axes.
struct ImuSample {
  enum class Kind {
    kRates,       // rad/s and m/s^2 at `time_ns`.
    kIncrements,  // rad and m/s over the interval since the sample before.
  };
  TimeNs time_ns = 0;
  Kind kind = Kind::kRates;
  Vec3 gyro = Vec3::Zero();
  Vec3 accel = Vec3::Zero();
};

// One sigma on each axis. Biases and scales are those at switch-on. Errors are measured minus true.
struct ImuErrors {
  double gyro_noise_rad_sqrt_s = 0;
  double accel_noise_m_s_sqrt_s = 0;
  double gyro_bias_rad_s = 0;
  double accel_bias_m_s2 = 0;
  double gyro_bias_walk_rad_s_sqrt_s = 0;
  double accel_bias_walk_m_s2_sqrt_s = 0;
  // A zero in any of these leaves its states out of the filter.
  double gyro_scale = 0;
  double accel_scale = 0;
  double gyro_misalignment_rad = 0;
};

// The largest readings that the IMU can give, where they are known.
struct ImuRanges {
  std::optional<double> gyro_rad_s;
  std::optional<double> accel_m_s2;
};

}  // namespace navd
