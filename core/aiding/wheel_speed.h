// The forward speed of a wheel, which reads (1 + scale) times the truth, and a little late.
#pragma once

#include "core/aiding/speed_along.h"
#include "core/base/stored.h"
#include "core/sensors/auxiliary.h"

namespace navd {

class WheelSpeedAid {
 public:
  using Reading = WheelSpeed;

  void apply(const WheelSpeed& reading, const WheelSpeedSettings& settings, Fusion& fusion);

  void add_states(const WheelSpeedSettings& settings, Filter& filter);
  [[nodiscard]] Measurement measurement(const WheelSpeed& reading, const WheelSpeedSettings& settings,
                                        const Filter& filter, const Body& body) const;

 private:
  int scale_ = kNoState;
  int lag_ = kNoState;
  SpeedReferee referee_;

  NAVD_STORED(scale_, lag_, referee_);
  void check_stored(StoredCheck& check) const {
    check.optional_states(scale_);
    check.optional_states(lag_);
  }
};

}  // namespace navd
