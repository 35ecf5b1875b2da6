// A moored or parked vehicle rocks, but stays where it is. That is what gyrocompassing without aiding rests on.
#pragma once

#include "core/aiding/fusion.h"
#include "core/base/stored.h"
#include "core/sensors/settings.h"

namespace navd {

class HoldPositionAid {
 public:
  // Adds states that remember the present position's error, so that holding doesn't make the position seem better
  // known.
  HoldPositionAid(Platform platform, Filter& filter);

  // Meant for once a second.
  Fate apply(Fusion& fusion) const;
  [[nodiscard]] Measurement measurement(const Filter& filter, const Body& body) const;

 private:
  double sigma_m_;
  Vec3 anchor_ecef_m_;
  int anchor_;

  NAVD_STORED(anchor_ecef_m_, anchor_);
  NAVD_NOT_STORED(sigma_m_);
  void check_stored(StoredCheck& check) const { check.states(anchor_, 3); }
};

}  // namespace navd
