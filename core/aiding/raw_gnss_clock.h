// The receiver's clock in the filter: its bias and drift, a bias for each further time scale, and their steps.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "core/aiding/pseudorange.h"
#include "core/base/stored.h"
#include "core/gnss/range_fit.h"

namespace navd {

// What one pseudorange or range rate says of the clock, if the filter's position and velocity are right.
struct ClockReading {
  double value;
  double variance;  // Theirs included.
  int time_scale;
};

// The reading in the middle. Of two, the one nearer to zero.
const ClockReading& median_of(std::span<ClockReading> readings);

class ReceiverClock {
 public:
  [[nodiscard]] bool started() const { return bias_ != kNoState; }
  [[nodiscard]] int bias_state() const { return bias_; }
  [[nodiscard]] int drift_state() const { return drift_; }
  [[nodiscard]] std::uint32_t jumps() const { return jumps_; }
  [[nodiscard]] PseudorangeStates states(int time_scale) const { return {bias_, system_biases_[time_scale]}; }
  [[nodiscard]] bool knows(int time_scale) const;
  [[nodiscard]] double bias_m(const Filter& filter, int time_scale) const;

  // Adds the states that are missing, and moves those that have stepped, so that what all satellites have in common
  // doesn't reach the gate. `biases` isn't empty. Both are used as scratch space.
  void follow(const RawGnssSettings& settings, double gate_sigmas, std::span<ClockReading> biases,
              std::span<ClockReading> drifts, Filter& filter);

  // For when the clock was estimated along with a wrong position or velocity.
  void forget_biases(double sigma_m, Filter& filter) const;
  void forget_drift(Filter& filter) const;

 private:
  void start(const RawGnssSettings& settings, std::span<ClockReading> biases, std::span<ClockReading> drifts,
             Filter& filter);
  void follow_bias(double gate_sigmas, std::span<ClockReading> biases, Filter& filter);
  void follow_systems(double gate_sigmas, std::span<ClockReading> biases, Filter& filter);

  int bias_ = kNoState;
  int drift_ = kNoState;
  int own_time_scale_ = 0;  // The one that `bias_` is against.
  std::array<int, kTimeScales> system_biases_ = {kNoState, kNoState, kNoState};
  std::uint32_t jumps_ = 0;

  NAVD_STORED(bias_, drift_, own_time_scale_, system_biases_, jumps_);
  void check_stored(StoredCheck& check) const;
};

}  // namespace navd
