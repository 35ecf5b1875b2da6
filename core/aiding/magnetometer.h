// Heading from the magnetic field. Only its azimuth is used, so that neither its strength nor its dip need be known,
// and iron nearby can't pull the vertical far.
#pragma once

#include "core/aiding/compass.h"
#include "core/sensors/auxiliary.h"

namespace navd {

class MagnetometerAid {
 public:
  using Reading = MagneticField;

  void apply(const MagneticField& reading, const MagnetometerSettings& settings, Fusion& fusion);

  void add_states(const MagnetometerSettings& settings, Filter& filter);
  // The settings must have a declination.
  [[nodiscard]] Measurement measurement(const MagneticField& reading, const MagnetometerSettings& settings,
                                        const Filter& filter, const Body& body) const;

 private:
  // Without the vehicle's own, in north-east-down axes as the filter has them.
  [[nodiscard]] Vec3 earth_field_ned_t(const MagneticField& reading, const MagnetometerSettings& settings,
                                       const Filter& filter, const Body& body) const;
  bool is_disturbed(double strength_t, double doubt_t, TimeNs time_ns);
  void allow_for_turn(const MagnetometerSettings& settings, Fusion& fusion);

  int deviation_ = kNoState;
  int hard_iron_ = kNoState;  // Three, in microtesla.
  double usual_strength_t_ = 0;
  double held_level_t_ = 0;  // The level part of the field. It stays put within the noise.
  TimeNs last_ns_ = 0;
  double turned_rad_ = 0;  // About the vertical, since the deviation was last doubted.
  CompassReferee referee_;

  NAVD_STORED(deviation_, hard_iron_, usual_strength_t_, held_level_t_, last_ns_, turned_rad_, referee_);
  void check_stored(StoredCheck& check) const {
    check.optional_states(deviation_);
    check.optional_states(hard_iron_, 3);
  }
};

}  // namespace navd
