// An epoch with all that can be worked out without a filter: orbits, corrections, and the single-point fix.
#pragma once

#include <vector>

#include "core/base/stored.h"
#include "core/gnss/range.h"
#include "core/gnss/range_fit.h"
#include "core/sensors/readings.h"

namespace navd {

struct SinglePoint {
  Vec3 position_ecef_m;  // Of the antenna, when the signals arrived.
  Mat3 ecef_R_ned;
  RangeFit position_fit;  // Its tags are indices of the epoch's ranges.
  std::optional<RangeFit> velocity_fit;
  double clock_bias_m = 0;  // Against the first time scale in use.
  Dop dop;
  std::optional<ProtectionLevels> protection;

  NAVD_STORED(position_ecef_m, ecef_R_ned, position_fit, velocity_fit, clock_bias_m, dop, protection);
};

struct PreparedEpoch {
  TimeNs time_ns = 0;
  std::vector<Range> ranges;
  int satellites_skipped = 0;
  IonosphereTerms ionosphere;
  std::optional<Vec3> viewed_from_ecef_m;  // Without it, the ranges' views are still to be worked out.
  double unstamped_bias_m = 0;             // The part of the clock bias that is in the ranges but not in `time_ns`.
  bool rates_absurd = false;               // They disagree by far more than reflections could explain.
  double rate_noise_scale = 1;             // On the configured sigma of range rates.
  double rate_scatter = 0;  // Their mean squared normalised residual, which is worth `spare_rates` samples.
  int spare_rates = 0;

  // Both or neither.
  std::optional<SinglePoint> single_point;
  std::optional<GnssFix> fix;  // Carried on to `time_ns`.

  void view_from(const Vec3& antenna_ecef_m, const RawGnssSettings& settings);

  // How long before `time_ns` the signals arrived.
  [[nodiscard]] double early_s(double clock_bias_m) const { return (clock_bias_m - unstamped_bias_m) / kLightSpeedMS; }

  NAVD_STORED(time_ns, ranges, satellites_skipped, ionosphere, viewed_from_ecef_m, unstamped_bias_m, rates_absurd,
              rate_noise_scale, rate_scatter, spare_rates, single_point, fix);
  void check_stored(StoredCheck& check) const;
};

// What is known of each satellite before any solution, in the order of the epoch's ranges.
GnssReport blank_report(const PreparedEpoch& epoch);

// The epoch as its single-point fix sees it.
GnssReport report_of(const PreparedEpoch& epoch);

}  // namespace navd
