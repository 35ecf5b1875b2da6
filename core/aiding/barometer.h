// Height from the pressure of the air. The standard atmosphere turns pressure into a height, which is off by a bias
// from the weather and the geoid, and by a scale error from the air's temperature.
#pragma once

#include "core/aiding/fusion.h"
#include "core/base/stored.h"
#include "core/sensors/auxiliary.h"

namespace navd {

// Above the level of 1013.25 hPa in the ICAO standard atmosphere, up to 32 km.
struct PressureAltitude {
  double height_m;
  double m_per_pa;  // The size of its slope.
};
PressureAltitude pressure_altitude(double pressure_pa);

class BarometerAid {
 public:
  using Reading = AirPressure;

  void apply(const AirPressure& reading, const BarometerSettings& settings, Fusion& fusion);

  // Adds the states at the first reading, and follows the climb from there.
  void prepare(const AirPressure& reading, const BarometerSettings& settings, Filter& filter);
  [[nodiscard]] Measurement measurement(const AirPressure& reading, const BarometerSettings& settings,
                                        const Filter& filter, const Body& body) const;

 private:
  int bias_ = kNoState;
  int scale_ = kNoState;
  double first_altitude_m_ = 0;  // The bias is that at this pressure altitude.
  double held_climb_m_ = 0;      // From there. It stays put within the noise, which would seem to show the scale.

  NAVD_STORED(bias_, scale_, first_altitude_m_, held_climb_m_);
  void check_stored(StoredCheck& check) const {
    check.optional_states(bias_);
    check.optional_states(scale_);
  }
};

}  // namespace navd
