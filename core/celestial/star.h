// A star as a catalogue gives it.
#pragma once

#include <string>

#include "core/base/stored.h"

namespace navd {

// In the ICRS, at epoch J2000.
struct Star {
  std::string name;
  double ra_rad = 0;
  double dec_rad = 0;
  double pm_ra_cosdec_rad_yr = 0;
  double pm_dec_rad_yr = 0;
  double parallax_rad = 0;

  bool operator==(const Star&) const = default;

  NAVD_STORED(name, ra_rad, dec_rad, pm_ra_cosdec_rad_yr, pm_dec_rad_yr, parallax_rad);
};

}  // namespace navd
