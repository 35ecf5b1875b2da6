// The layout of the error state. An error is true minus estimated, and the true attitude is
// exp(attitude error) * ecef_R_imu. Position, velocity and attitude errors are in Earth-fixed axes.
#pragma once

#include <limits>
#include <string>
#include <vector>

#include "core/base/stored.h"
#include "core/sensors/imu.h"

namespace navd {

// Every filter starts with these blocks of three.
inline constexpr int kPositionState = 0;
inline constexpr int kVelocityState = 3;
inline constexpr int kAttitudeState = 6;
inline constexpr int kGyroBiasState = 9;
inline constexpr int kAccelBiasState = 12;
inline constexpr int kNavStates = 9;
inline constexpr int kMaxStates = 96;
inline constexpr int kNoState = -1;

// A state other than the first nine follows dx/dt = -x / correlation_time + (its rate state) + white noise.
struct StateSpec {
  std::string name;  // Reports turn the first nine to north-east-down, and they are named so.
  std::string unit;
  double sigma = 0;  // Before any measurement.
  double walk_per_sqrt_s = 0;
  double correlation_time_s = std::numeric_limits<double>::infinity();
  int rate_state = kNoState;
  bool nuisance = false;  // Models a sensor's noise, so nobody asks whether it is observable.

  bool operator==(const StateSpec&) const = default;

  NAVD_STORED(name, unit, sigma, walk_per_sqrt_s, correlation_time_s, rate_state, nuisance);
};

// A state that keeps its sigma when nothing measures it.
StateSpec gauss_markov_state(std::string name, std::string unit, double sigma, double correlation_time_s);

struct StateLayout {
  explicit StateLayout(const ImuErrors& errors);

  [[nodiscard]] int size() const { return static_cast<int>(states.size()); }

  ImuErrors imu;
  std::vector<StateSpec> states;
  int gyro_scale = kNoState;
  int accel_scale = kNoState;
  int gyro_misalignment = kNoState;  // xy, xz, yx, yz, zx, zy: gyro x reads xy times the rate about y.
  int inertial_size = 0;             // The states below this drive the first nine. Aids add theirs above.

  NAVD_STORED(states, gyro_scale, accel_scale, gyro_misalignment, inertial_size);
  NAVD_NOT_STORED(imu);
  void check_stored(StoredCheck& check) const;
};

}  // namespace navd
