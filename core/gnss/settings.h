// Settings for raw GNSS. The defaults suit a low-cost receiver under open sky.
#pragma once

#include "core/base/units.h"
#include "core/sensors/coupling.h"

namespace navd {

inline constexpr int kMaxRangeErrorStates = 24;

struct RawGnssSettings {
  Coupling coupling = Coupling::kAutomatic;
  double elevation_mask_rad = 10 * kDegree;
  double cn0_mask_db_hz = 25;
  bool correct_atmosphere = true;  // False for ranges that come corrected.

  // White noise of a strong signal from the zenith. It grows for low and weak ones.
  double pseudorange_sigma_m = 0.5;
  double range_rate_sigma_m_s = 0.05;

  // The error that persists: orbit, satellite clock and multipath. What the atmosphere models leave is added to it.
  double range_error_sigma_m = 1;
  double range_error_time_s = 600;
  int range_error_states = 12;  // The most satellites for which the filter estimates it.

  double clock_bias_walk_m_sqrt_s = 0.3;
  double clock_drift_walk_m_s_sqrt_s = 0.2;

  // For each epoch.
  double false_alarm_probability = 1e-4;
  double integrity_risk = 1e-5;
};

}  // namespace navd
