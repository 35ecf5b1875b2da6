// What the tests of faults and of sensors ask of a trial.
#pragma once

#include <limits>
#include <string>

#include "tests/support/health_lookup.h"
#include "tests/support/trial.h"

namespace navd::testing {

// From now on, `change` sees each input of type T whose turn comes between two times.
template <typename T, typename Change>
void alter(Trial& trial, double from_s, double to_s, Change change) {
  trial.tamper = [=, &trial](Input& input) {
    const double now_s = trial.simulation.elapsed_s();
    if (T* own = std::get_if<T>(&input); own != nullptr && now_s >= from_s && now_s < to_s) change(*own);
    return true;
  };
}

template <typename T, typename Change>
void alter(Trial& trial, Change change) {
  alter<T>(trial, 0, std::numeric_limits<double>::infinity(), change);
}

// The text of a reason in the vehicle's health. Empty if there is no such reason.
inline std::string finding(const Trial& trial, std::string_view code) {
  const Health health = trial.navigator.health();
  const HealthReason* reason = reason_with(health, code);
  return reason == nullptr ? "" : reason->text;
}

// NaN if there is no such state.
inline Calibration calibration(const Trial& trial, std::string_view name) {
  for (const Calibration& found : trial.navigator.health().calibrations) {
    if (found.name == name) return found;
  }
  return {"", "", std::nan(""), std::nan("")};
}

// The estimate is as sure as asked, and covers its error.
inline ::testing::AssertionResult learnt(const Trial& trial, std::string_view name, double truth, double most_sigma) {
  const Calibration found = calibration(trial, name);
  return ::testing::AssertionResult(found.sigma < most_sigma && std::abs(found.value - truth) < 3.5 * found.sigma)
         << name << " is " << found.value << " +- " << found.sigma << ", and truly " << truth;
}

inline ::testing::AssertionResult all_fused(const Trial& trial, Source source, std::uint64_t least) {
  const SourceStatus status = trial.status(source);
  return ::testing::AssertionResult(status.count(Fate::kFused) >= least && status.count(Fate::kGated) == 0)
         << name_of(source) << ": " << status.count(Fate::kFused) << " fused and " << status.count(Fate::kGated)
         << " gated; " << status.last_reason;
}

inline constexpr double kLargestNees = 28;  // The 1e-3 tail of nine degrees of freedom.

}  // namespace navd::testing
