// Decides when gated stars mean that the filter is wrong, rather than the stars, and then moves the filter.
#pragma once

#include <array>
#include <optional>

#include "core/aiding/fusion.h"
#include "core/aiding/star_attitude.h"
#include "core/base/stored.h"
#include "core/celestial/fix.h"

namespace navd {

// A start or a reset forgets that its error goes with that of UT1 or of the tracker's mounting, and later sights would
// count the same prior twice. So their share of its sigma is made this much larger, which leaves it worth little.
inline constexpr double kUncorrelatedFactor = 5;

// Evidence against the filter, which must last before it is acted on.
class Doubt {
 public:
  // Whether it has now lasted.
  bool raise(TimeNs time_ns);
  void clear() { count_ = 0; }

 private:
  TimeNs since_ns_ = 0;
  int count_ = 0;

  NAVD_STORED(since_ns_, count_);
};

// The gate can't tell by itself: a wrong position may still fit one star, and a misidentified star never fits. So the
// last sights of several stars are kept, and the filter gives way only to a fix on which they agree.
class PositionRecovery {
 public:
  void remember(const PositionCircle& circle, bool fused, const Fusion& fusion);

  // Call after each instant's sights. `lost` says that the position is too uncertain for the gate to mean anything.
  void review(bool lost, int ut1_state, Fusion& fusion);

 private:
  struct Sight {
    TimeNs time_ns = 0;  // Zero for a free place.
    PositionCircle circle;
    Vec3 up_ecef = Vec3::UnitZ();  // Where the filter was.
    bool fused = true;

    NAVD_STORED(time_ns, circle, up_ecef, fused);
  };
  std::array<Sight, 5> sights_;
  Doubt doubt_;

  NAVD_STORED(sights_, doubt_);
};

// The filter gives way to a tracker that is off by a steady rotation, unless the accelerometers speak against it.
class AttitudeRecovery {
 public:
  void review(Fate fate, const Vec3& residual_ecef_rad, const Mat3& covariance_ecef_rad2, Fusion& fusion);

 private:
  Vec3 last_residual_ecef_rad_ = Vec3::Zero();
  Doubt doubt_;

  NAVD_STORED(last_residual_ecef_rad_, doubt_);
};

// Puts the filter at a fix, and announces it.
void move_to_fix(const StarFix& fix, int ut1_state, Fusion& fusion);

// Zero for kNoState.
double sigma_of_state(const Filter& filter, int state);

}  // namespace navd
