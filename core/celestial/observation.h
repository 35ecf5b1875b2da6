// What star sensors give: a tracker's attitude, and altitudes above the true horizon.
#pragma once

#include <optional>
#include <vector>

#include "core/base/stored.h"
#include "core/celestial/star.h"
#include "core/geo/rotation.h"
#include "core/geo/time.h"

namespace navd {

// The tracker's boresight is its z axis.
struct StarAttitude {
  TimeNs time_ns = 0;
  Quat gcrs_q_tracker = Quat::Identity();
  double sigma_rad = 0;                       // About each axis across the boresight.
  std::optional<double> boresight_sigma_rad;  // Without it, the settings say how much larger it is.

  NAVD_STORED(time_ns, gcrs_q_tracker, sigma_rad, boresight_sigma_rad);
};

struct StarAltitude {
  Star star;
  double altitude_rad = 0;  // Free of refraction, dip and index error.
  double sigma_rad = 0;

  NAVD_STORED(star, altitude_rad, sigma_rad);
};

inline constexpr int kMostStarAltitudes = 64;

// All altitudes of one instant.
struct StarSights {
  TimeNs time_ns = 0;
  std::vector<StarAltitude> altitudes;

  NAVD_STORED(time_ns, altitudes);
  void check_stored(StoredCheck& check) const {
    check.require(std::ssize(altitudes) <= kMostStarAltitudes, "it has too many altitudes");
  }
};

}  // namespace navd
