// One satellite's measurements, with their corrections and their noise.
#pragma once

#include <span>

#include "core/base/stored.h"
#include "core/gnss/atmosphere.h"
#include "core/gnss/line_of_sight.h"
#include "core/gnss/report.h"
#include "core/gnss/settings.h"

namespace navd {

// What depends on where the receiver is, but little.
struct RangeView {
  double elevation_rad = 0;
  double azimuth_rad = 0;
  double delay_m = 0;  // In the atmosphere.
  double delay_rate_m_s = 0;
  double white_sigma_m = 1;
  double persistent_sigma_m = 0;
  double rate_sigma_m_s = 1;

  [[nodiscard]] double sigma_m() const { return std::sqrt(square(white_sigma_m) + square(persistent_sigma_m)); }

  NAVD_STORED(elevation_rad, azimuth_rad, delay_m, delay_rate_m_s, white_sigma_m, persistent_sigma_m, rate_sigma_m_s);
};

struct Range {
  SatelliteId satellite;
  GnssSignal signal = GnssSignal::kL1;
  SatelliteUse use = SatelliteUse::kUsed;
  double pseudorange_m = 0;
  std::optional<double> range_rate_m_s;
  std::optional<double> cn0_db_hz;
  std::optional<SatelliteState> state;  // Present if it has a healthy, valid orbit.
  double accuracy_m = 0;                // As broadcast.
  RangeView view;

  // Whether only a fault could keep it out of a solution.
  [[nodiscard]] bool is_candidate() const { return use == SatelliteUse::kUsed || use == SatelliteUse::kExcluded; }

  // Measured minus predicted, which leaves the receiver's clock bias or drift, and the errors.
  [[nodiscard]] double residual_m(const LineOfSight& sight) const {
    return pseudorange_m - (sight.range_m + view.delay_m - state->clock_bias_m);
  }
  [[nodiscard]] double rate_residual_m_s(const LineOfSight& sight) const {
    return *range_rate_m_s - (sight.range_rate_m_s + view.delay_rate_m_s - state->clock_drift_m_s);
  }

  NAVD_STORED(satellite, signal, use, pseudorange_m, range_rate_m_s, cn0_db_hz, state, accuracy_m, view);
};

// Works out the view of each range that has a state, and applies the elevation mask.
void view_ranges_from(const Vec3& antenna_ecef_m, TimeNs time_ns, const IonosphereTerms& ionosphere,
                      const RawGnssSettings& settings, std::span<Range> ranges);

}  // namespace navd
