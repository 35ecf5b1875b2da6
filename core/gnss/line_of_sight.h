// The path of a signal in vacuum, with the Earth turning under it.
#pragma once

#include "core/gnss/observation.h"

namespace navd {

struct LineOfSight {
  Vec3 direction_ecef;  // A unit vector to the satellite.
  double range_m;
  double range_rate_m_s;  // The derivative of the range by the time of reception.
};

LineOfSight line_of_sight(const SatelliteState& satellite, const Vec3& antenna_ecef_m,
                          const Vec3& antenna_velocity_ecef_m_s = Vec3::Zero());

}  // namespace navd
