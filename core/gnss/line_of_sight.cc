#include "core/gnss/line_of_sight.h"

#include "core/geo/earth.h"

namespace navd {

LineOfSight line_of_sight(const SatelliteState& satellite, const Vec3& antenna_ecef_m,
                          const Vec3& antenna_velocity_ecef_m_s) {
  const auto sagnac = [](const Vec3& from, const Vec3& to) {
    return kEarthRateRadS / kLightSpeedMS * (from.x() * to.y() - from.y() * to.x());
  };
  const Vec3 baseline_m = satellite.position_ecef_m - antenna_ecef_m;
  const double distance_m = baseline_m.norm();
  const Vec3 direction = baseline_m / distance_m;
  const double by_satellite_m_s =
      direction.dot(satellite.velocity_ecef_m_s) + sagnac(satellite.velocity_ecef_m_s, antenna_ecef_m);
  const double by_antenna_m_s =
      sagnac(satellite.position_ecef_m, antenna_velocity_ecef_m_s) - direction.dot(antenna_velocity_ecef_m_s);
  // While the range grows, the time of transmission advances more slowly than that of reception.
  return {direction, distance_m + sagnac(satellite.position_ecef_m, antenna_ecef_m),
          (by_satellite_m_s + by_antenna_m_s) / (1 + by_satellite_m_s / kLightSpeedMS)};
}

}  // namespace navd
