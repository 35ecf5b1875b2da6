// The azimuth, and perhaps the elevation, of the line between two GNSS antennas. That is the vehicle's heading only
// while it is level and the line points forward, so the line itself is modelled.
#pragma once

#include "core/aiding/compass.h"
#include "core/sensors/auxiliary.h"

namespace navd {

class DualAntennaAid {
 public:
  using Reading = DualAntenna;

  void apply(const DualAntenna& reading, const DualAntennaSettings& settings, Fusion& fusion);

  // For both, the settings must have a baseline.
  void add_states(const DualAntennaSettings& settings, Filter& filter);
  [[nodiscard]] Measurement measurement(const DualAntenna& reading, const DualAntennaSettings& settings,
                                        const Filter& filter, const Body& body) const;

 private:
  int mounting_ = kNoState;  // How far the line is to the right of the declared one, then how far above it.
  CompassReferee referee_;

  NAVD_STORED(mounting_, referee_);
  void check_stored(StoredCheck& check) const { check.optional_states(mounting_, 2); }
};

}  // namespace navd
