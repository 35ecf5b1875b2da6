// From the angle that an instrument shows to the altitude above the true horizon.
#pragma once

#include "core/base/status.h"
#include "core/celestial/observation.h"

namespace navd {

struct Air {
  double temperature_c = 10;
  double pressure_hpa = 1010;
};

struct SextantReading {
  double angle_rad = 0;
  double index_correction_rad = 0;  // Added to the angle.
  double eye_height_m = 0;          // Zero for an artificial horizon.
  Air air;
};

// How far the sea horizon appears below the true one.
double dip_rad(double eye_height_m);

// By how much the air lifts a star that appears at this altitude, from -1 degree up.
double refraction_rad(double refracted_altitude_rad, const Air& air);

// No star can be seen from this height with a lower altitude than this, refraction taken out.
double lowest_visible_altitude_rad(double height_m);

// Applies index correction, dip and refraction, and adds the uncertainty of refraction to the sigma. It fails for an
// angle below the horizon or beyond the zenith.
absl::StatusOr<StarAltitude> corrected_altitude(const Star& star, const SextantReading& reading, double sigma_rad);

}  // namespace navd
