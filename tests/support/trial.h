// Runs a simulated scenario through a navigator, and measures the navigator against the truth.
#pragma once

#include <gtest/gtest.h>

#include <functional>

#include "core/navigator/navigator.h"
#include "core/simulation/simulation.h"

namespace navd::testing {

// True minus estimated, in north-east-down axes. What the solution lacks is NaN, which fails every comparison.
struct NavigationErrors {
  Vec3 position_ned_m;
  Vec3 velocity_ned_m_s;
  Vec3 attitude_ned_rad;  // The heading's error is z, and is NaN until the heading is known.
};

NavigationErrors errors_against(const Truth& truth, const Solution& solution);

class Trial {
 public:
  Trial(const Scenario& scenario, std::uint64_t seed) : simulation(scenario, seed), navigator(simulation.config()) {}

  // One IMU sample, with the measurements before it.
  void step();
  void run_until(double elapsed_s);
  void run_to_end();

  NavigationErrors errors() { return errors_against(simulation.truth(), navigator.solution()); }

  // The normalised estimation error squared of `count` states from `first`, among the 15 of position, velocity,
  // attitude, gyro bias and accelerometer bias. Its mean should be `count`.
  double nees(int first = 0, int count = 9);

  [[nodiscard]] SourceStatus status(Source source) const;

  Simulation simulation;
  Navigator navigator;
  // If set, it sees each input first. It may change it, or return false to withhold it.
  std::function<bool(Input&)> tamper;
  int refused = 0;  // Inputs for which `Navigator::add` gave an error.
};

// Adds up independent chi-square variables, such as one NEES from each of many runs.
class ChiSquareSum {
 public:
  void add(double value, double degrees_of_freedom);
  // The NIS of all that a source has had fused.
  void add(const SourceStatus& status) { add(status.total_nis, static_cast<double>(status.total_rows)); }

  // For each degree of freedom: 1 when the covariance is right, and above it when the filter is too sure.
  [[nodiscard]] double mean() const { return sum_ / degrees_of_freedom_; }

  // Both fail on an empty sum. `tail` is the chance on each side that a consistent filter fails.
  [[nodiscard]] ::testing::AssertionResult consistent(double tail = 5e-4) const;
  [[nodiscard]] ::testing::AssertionResult not_overconfident(double tail = 5e-4) const;

 private:
  [[nodiscard]] ::testing::AssertionResult within(double low_tail, double high_tail) const;

  double sum_ = 0;
  double degrees_of_freedom_ = 0;
};

class RootMeanSquare {
 public:
  void add(double value) {
    sum_ += value * value;
    ++count_;
  }
  [[nodiscard]] double value() const { return std::sqrt(sum_ / count_); }

 private:
  double sum_ = 0;
  double count_ = 0;
};

}  // namespace navd::testing
