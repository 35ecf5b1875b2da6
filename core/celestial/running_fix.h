// Reduces sights that were taken one after another, perhaps under way, to a fix for the time of the last.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/base/units.h"
#include "core/celestial/fix.h"
#include "core/celestial/observation.h"
#include "core/celestial/settings.h"
#include "core/celestial/sky.h"

namespace navd {

struct TimedSight {
  TimeNs time_ns = 0;
  StarAltitude altitude;
  // The rhumb line over the ground from this sight to the next.
  double course_rad = 0;
  double speed_m_s = 0;
};

struct RunningFixSettings {
  std::optional<Geodetic> near;  // Within about 600 nautical miles.
  EarthOrientation earth;
  std::optional<TimeNs> time_ns;       // The fix is carried on to this time by the last course and speed.
  double run_sigma_m_s = 0.5 * kKnot;  // Of the velocity under way. It makes older sights count for less.
};

struct RunningFix {
  enum class Use { kUsed, kBlunder, kBelowHorizon };
  struct Sight {
    AltAz seen;  // From where the fix puts the observer at the time of the sight.
    double residual_rad = 0;
    Use use = Use::kUsed;
  };

  StarFix fix;
  std::vector<Sight> sights;  // In the order given.
  bool far_from_near = false;
};

// The sights must be in time order. Their sigmas are taken as a guess.
absl::StatusOr<RunningFix> running_fix(std::span<const TimedSight> sights, const RunningFixSettings& settings);

}  // namespace navd
