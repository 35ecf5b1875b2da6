// What became of the last star altitudes.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/base/stored.h"
#include "core/geo/time.h"
#include "core/sensors/coupling.h"

namespace navd {

struct ErrorEllipse {  // One sigma.
  double major_m = 0;
  double minor_m = 0;
  double major_azimuth_rad = 0;  // In [0, pi).

  NAVD_STORED(major_m, minor_m, major_azimuth_rad);
};

struct CelestialReport {
  // As seen from the filter's position before the update.
  struct Sight {
    std::string star;
    double altitude_rad = 0;
    double azimuth_rad = 0;
    double residual_rad = 0;  // Measured minus predicted.
    bool fused = false;
    std::string reason;  // Why not.

    NAVD_STORED(star, altitude_rad, azimuth_rad, residual_rad, fused, reason);
  };
  // From the sights alone. The ellipse leaves out UT1-UTC.
  struct Fix {
    double lat_rad = 0;
    double lon_rad = 0;
    ErrorEllipse ellipse;

    NAVD_STORED(lat_rad, lon_rad, ellipse);
  };

  TimeNs time_ns = 0;
  Coupling coupling = Coupling::kTight;  // In use: never automatic.
  std::vector<Sight> sights;
  std::optional<Fix> fix;     // Only when loose.
  std::string no_fix_reason;  // Only when loose.
  double ut1_minus_utc_s = 0;
  double ut1_sigma_s = 0;

  NAVD_STORED(time_ns, coupling, sights, fix, no_fix_reason, ut1_minus_utc_s, ut1_sigma_s);
};

}  // namespace navd
