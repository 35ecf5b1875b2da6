#include "core/celestial/corrections.h"

#include <erfa.h>

#include <algorithm>
#include <cmath>

#include "core/base/units.h"
#include "core/geo/earth.h"

namespace navd {
namespace {

constexpr double kLowestRefractedRad = -1 * kDegree;
constexpr double kRefractionRelativeSigma = 0.02;

// Bennett's formula, which the almanacs use. It holds down to the horizon, but only to about 4 arcseconds.
double low_refraction_rad(double altitude_rad, const Air& air) {
  const double altitude_deg = altitude_rad / kDegree;
  const double density = (air.pressure_hpa / 1010) * (283.15 / (273.15 + air.temperature_c));
  return density * kArcminute / std::tan((altitude_deg + 7.31 / (altitude_deg + 4.4)) * kDegree);
}

// ERFA's series is good to a fraction of an arcsecond, but diverges towards the horizon.
double high_refraction_rad(double altitude_rad, const Air& air) {
  constexpr double kHumidity = 0.5;
  constexpr double kWavelengthUm = 0.55;
  double linear = 0;
  double cubic = 0;
  eraRefco(air.pressure_hpa, air.temperature_c, kHumidity, kWavelengthUm, &linear, &cubic);
  const double tan_zenith = std::tan(kPi / 2 - altitude_rad);
  return (linear + cubic * square(tan_zenith)) * tan_zenith;
}

}  // namespace

double dip_rad(double eye_height_m) { return 1.76 * kArcminute * std::sqrt(eye_height_m); }

double refraction_rad(double refracted_altitude_rad, const Air& air) {
  const double high_share = std::min((refracted_altitude_rad / kDegree - 10) / 5, 1.0);
  const double low_rad = low_refraction_rad(refracted_altitude_rad, air);
  return high_share <= 0 ? low_rad : std::lerp(low_rad, high_refraction_rad(refracted_altitude_rad, air), high_share);
}

double lowest_visible_altitude_rad(double height_m) {
  constexpr double kMostRefractionRad = 1.5 * kDegree;
  return -std::acos(kEarthRadiusM / (kEarthRadiusM + std::max(height_m, 0.0))) - kMostRefractionRad;
}

absl::StatusOr<StarAltitude> corrected_altitude(const Star& star, const SextantReading& reading, double sigma_rad) {
  const double refracted_rad = reading.angle_rad + reading.index_correction_rad - dip_rad(reading.eye_height_m);
  if (refracted_rad < kLowestRefractedRad || refracted_rad > kPi / 2) {
    return invalid("after index correction and dip, {} is at {:.2f} deg, {}", star.name, refracted_rad / kDegree,
                   refracted_rad < 0 ? "below the horizon" : "beyond the zenith");
  }
  const double lift_rad = refraction_rad(refracted_rad, reading.air);
  return StarAltitude{star, refracted_rad - lift_rad, std::hypot(sigma_rad, kRefractionRelativeSigma * lift_rad)};
}

}  // namespace navd
