// Velocity in a sensor's own axes, over the ground or through the water, as from a Doppler log.
#pragma once

#include "core/aiding/speed_along.h"
#include "core/base/stored.h"
#include "core/sensors/auxiliary.h"

namespace navd {

class BodyVelocityAid {
 public:
  using Reading = BodyVelocity;

  void apply(const BodyVelocity& reading, const BodyVelocitySettings& settings, Fusion& fusion);

  void add_states(const BodyVelocity& reading, const BodyVelocitySettings& settings, Filter& filter);
  [[nodiscard]] Measurement measurement(const BodyVelocity& reading, const BodyVelocitySettings& settings,
                                        const Filter& filter, const Body& body) const;

 private:
  int scale_ = kNoState;
  int mounting_ = kNoState;  // Pitch, then yaw. Roll hardly shows while the vehicle moves forward.
  int current_ = kNoState;   // North, then east.
  SpeedReferee referee_;

  NAVD_STORED(scale_, mounting_, current_, referee_);
  void check_stored(StoredCheck& check) const {
    check.optional_states(scale_);
    check.optional_states(mounting_, 2);
    check.optional_states(current_, 2);
  }
};

}  // namespace navd
