#include "core/aiding/raw_gnss_clock.h"

#include <algorithm>
#include <cmath>

#include "core/gnss/stamp_watch.h"

namespace navd {
namespace {

constexpr double kUnknownDriftMS = 1000;  // 3 ppm.
constexpr double kSystemBiasWalkMSqrtS = 0.005;

// A state starts at a reading that is then fused, so its prior must carry no weight beside that reading.
// A power of two is the same in each filter of a bank, so they can share one layout.
double wide_sigma_m(const ClockReading& reading) {
  return std::exp2(std::ceil(std::log2(100 + 30 * std::sqrt(reading.variance))));
}

std::span<ClockReading> of_time_scale(std::span<ClockReading> readings, int time_scale) {
  const auto others =
      std::ranges::partition(readings, [=](const ClockReading& reading) { return reading.time_scale == time_scale; });
  return {readings.begin(), others.begin()};
}

// If most of the residuals agree on a step that the state's variance doesn't cover, moves the state and widens it.
bool absorb_step(int state, double gate_sigmas, std::span<ClockReading> residuals, Filter& filter) {
  if (residuals.size() < 2) return false;
  const ClockReading middle = median_of(residuals);
  const double gate = square(gate_sigmas);
  if (square(middle.value) <= gate * (middle.variance + filter.covariance(state, state))) return false;
  const auto agreeing = std::ranges::count_if(residuals, [&](const ClockReading& residual) {
    return square(residual.value - middle.value) <= gate * residual.variance &&
           std::abs(residual.value - middle.value) < std::abs(middle.value) / 2;
  });
  if (2 * agreeing <= std::ssize(residuals)) return false;
  filter.shift(state, middle.value);
  filter.add_variance(state, 100 * middle.variance);
  return true;
}

}  // namespace

const ClockReading& median_of(std::span<ClockReading> readings) {
  std::ranges::sort(readings, {}, &ClockReading::value);
  const ClockReading& lower = readings[(readings.size() - 1) / 2];
  const ClockReading& upper = readings[readings.size() / 2];
  return std::abs(lower.value) < std::abs(upper.value) ? lower : upper;
}

bool ReceiverClock::knows(int time_scale) const {
  return started() && (time_scale == own_time_scale_ || system_biases_[time_scale] != kNoState);
}

double ReceiverClock::bias_m(const Filter& filter, int time_scale) const {
  const int system = system_biases_[time_scale];
  return filter.value(bias_) + (system == kNoState ? 0 : filter.value(system));
}

void ReceiverClock::follow(const RawGnssSettings& settings, double gate_sigmas, std::span<ClockReading> biases,
                           std::span<ClockReading> drifts, Filter& filter) {
  if (!started()) start(settings, biases, drifts, filter);
  follow_bias(gate_sigmas, biases, filter);
  follow_systems(gate_sigmas, biases, filter);
  for (ClockReading& reading : drifts) reading.value -= filter.value(drift_);
  absorb_step(drift_, gate_sigmas, drifts, filter);
}

void ReceiverClock::start(const RawGnssSettings& settings, std::span<ClockReading> biases,
                          std::span<ClockReading> drifts, Filter& filter) {
  own_time_scale_ = std::ranges::min(biases, {}, &ClockReading::time_scale).time_scale;
  const ClockReading& bias = median_of(of_time_scale(biases, own_time_scale_));
  // A crystal's frequency ramps for minutes as it warms. With too few satellites to see the clock, a ramp that isn't
  // modelled goes into the velocity. The steadier the oscillator is said to be, the smaller the ramp.
  constexpr double kRampPerWalk = 0.5;
  constexpr double kRampTimeS = 600;
  StateSpec ramp =
      gauss_markov_state("clock_drift_rate", "m/s^2", kRampPerWalk * settings.clock_drift_walk_m_s_sqrt_s, kRampTimeS);
  ramp.nuisance = true;
  drift_ = filter.add_state({.name = "clock_drift",
                             .unit = "m/s",
                             .sigma = kUnknownDriftMS,
                             .walk_per_sqrt_s = settings.clock_drift_walk_m_s_sqrt_s,
                             .rate_state = filter.add_state(ramp)},
                            drifts.empty() ? 0 : median_of(drifts).value);
  bias_ = filter.add_state({.name = "clock_bias",
                            .unit = "m",
                            .sigma = wide_sigma_m(bias),
                            .walk_per_sqrt_s = settings.clock_bias_walk_m_sqrt_s,
                            .rate_state = drift_},
                           bias.value);
}

// Leaves the readings as residuals.
void ReceiverClock::follow_bias(double gate_sigmas, std::span<ClockReading> biases, Filter& filter) {
  for (ClockReading& reading : biases) reading.value -= bias_m(filter, reading.time_scale);
  const double before_m = filter.value(bias_);
  const ClockReading middle = median_of(biases);
  const double step_m = std::round(middle.value / kMillisecondM) * kMillisecondM;
  const double doubt_m = gate_sigmas * std::sqrt(middle.variance + filter.covariance(bias_, bias_));
  if (step_m != 0 && std::abs(middle.value - step_m) <= doubt_m) {
    // The size of such a step is exact, so the filter keeps what it knows. That counts when satellites are few.
    filter.shift(bias_, step_m);
    ++jumps_;
  } else {
    const auto unknown = std::ranges::partition(biases, [&](const ClockReading& one) { return knows(one.time_scale); });
    if (absorb_step(bias_, gate_sigmas, {biases.begin(), unknown.begin()}, filter)) ++jumps_;
  }
  for (ClockReading& residual : biases) residual.value -= filter.value(bias_) - before_m;
}

void ReceiverClock::follow_systems(double gate_sigmas, std::span<ClockReading> biases, Filter& filter) {
  constexpr std::array<const char*, kTimeScales> kNames = {"gps_bias", "galileo_bias", "beidou_bias"};
  for (int scale = 0; scale < kTimeScales; ++scale) {
    const std::span<ClockReading> own = of_time_scale(biases, scale);
    if (own.empty()) continue;
    if (!knows(scale)) {
      const ClockReading& middle = median_of(own);
      system_biases_[scale] =
          filter.add_state({kNames[scale], "m", wide_sigma_m(middle), kSystemBiasWalkMSqrtS}, middle.value);
    } else if (scale != own_time_scale_) {
      for (ClockReading& residual : own) residual.variance += filter.covariance(bias_, bias_);
      absorb_step(system_biases_[scale], gate_sigmas, own, filter);
    }
  }
}

void ReceiverClock::forget_biases(double sigma_m, Filter& filter) const {
  filter.reset_state(bias_, filter.value(bias_), sigma_m);
  for (const int state : system_biases_) {
    if (state != kNoState) filter.reset_state(state, filter.value(state), sigma_m);
  }
}

void ReceiverClock::forget_drift(Filter& filter) const {
  filter.reset_state(drift_, filter.value(drift_), kUnknownDriftMS);
}

void ReceiverClock::check_stored(StoredCheck& check) const {
  check.require(own_time_scale_ >= 0 && own_time_scale_ < kTimeScales, "there is no such time scale");
  check.optional_states(bias_);
  if (started()) check.states(drift_);
  for (const int state : system_biases_) check.optional_states(state);
}

}  // namespace navd
