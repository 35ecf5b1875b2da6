// What became of one epoch of raw GNSS.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "core/base/stored.h"
#include "core/gnss/observation.h"

namespace navd {

enum class SatelliteUse : std::uint8_t {
  kUsed,
  kExcluded,  // As faulty.
  kBelowMask,
  kWeak,
  kUnhealthy,
  kNoEphemeris,
  kStaleEphemeris,
  kNoFix,  // It is sound, but there are too few for a single-point fix.
};

// Lower case with underscores, such as "below_mask".
std::string_view name_of(SatelliteUse use);

struct SatelliteReport {
  SatelliteId satellite;
  SatelliteUse use = SatelliteUse::kUsed;
  std::optional<double> elevation_rad;
  std::optional<double> azimuth_rad;
  std::optional<double> cn0_db_hz;
  // Measured minus predicted from the solution after this epoch.
  std::optional<double> pseudorange_residual_m;
  std::optional<double> range_rate_residual_m_s;

  NAVD_STORED(satellite, use, elevation_rad, azimuth_rad, cn0_db_hz, pseudorange_residual_m, range_rate_residual_m_s);
};

struct Dop {
  double position = 0;
  double horizontal = 0;
  double vertical = 0;

  NAVD_STORED(position, horizontal, vertical);
};

// Bounds on the position error. Each fails with at most the configured integrity risk, given that at most one
// satellite in use is faulty and the errors of the others are Gaussian with their modelled sigmas.
struct ProtectionLevels {
  double horizontal_m = 0;
  double vertical_m = 0;

  NAVD_STORED(horizontal_m, vertical_m);
};

struct GnssReport {
  TimeNs time_ns = 0;
  bool tight = false;
  std::vector<SatelliteReport> satellites;  // Of the supported systems.
  int satellites_used = 0;
  int satellites_skipped = 0;  // Of other systems.
  std::optional<Dop> dop;
  std::optional<ProtectionLevels> protection;  // Needs one satellite more than a fix does.
  std::optional<double> clock_bias_m;
  std::optional<double> clock_drift_m_s;
  std::uint32_t clock_jumps = 0;  // Since the filter started.

  NAVD_STORED(time_ns, tight, satellites, satellites_used, satellites_skipped, dop, protection, clock_bias_m,
              clock_drift_m_s, clock_jumps);
};

}  // namespace navd
