#include "core/simulation/constellation.h"

#include <cmath>

#include "core/base/units.h"
#include "core/gnss/orbit.h"

namespace navd {
namespace {

struct WalkerPattern {
  int planes;
  int per_plane;
  int first_number;
  double radius_m;
  double inclination_rad;
  double first_node_rad;
};

WalkerPattern pattern_of(GnssSystem system) {
  if (system == GnssSystem::kGalileo) return {3, 8, 1, 29'600e3, 56 * kDegree, 0.4};
  if (system == GnssSystem::kBeidou) return {3, 8, 19, 27'906e3, 55 * kDegree, 1.3};
  return {6, 5, 1, 26'560e3, 55 * kDegree, 0};
}

}  // namespace

std::vector<Ephemeris> nominal_constellation(GnssSystem system, TimeNs toe_ns) {
  constexpr TimeNs kPatternEpochNs = 2400 * kWeekNs;
  const WalkerPattern pattern = pattern_of(system);
  const SystemConstants constants = constants_of(system);
  const int count = pattern.planes * pattern.per_plane;
  const double mean_motion_rad_s = std::sqrt(constants.gm_m3_s2 / pattern.radius_m) / pattern.radius_m;
  const double age_s = to_seconds(toe_ns - kPatternEpochNs);
  const double week_start_s = age_s - to_seconds((toe_ns - constants.behind_gps_ns) % kWeekNs);

  std::vector<Ephemeris> satellites;
  for (int i = 0; i < count; ++i) {
    const int plane = i / pattern.per_plane;
    const double along_rad = 2 * kPi * (i % pattern.per_plane * pattern.planes + plane) / count;
    Ephemeris& one = satellites.emplace_back();
    one.satellite = {system, static_cast<std::uint8_t>(pattern.first_number + i)};
    one.issue = static_cast<int>(toe_ns / (3600 * kSecondNs) % 256);
    one.toe_ns = one.toc_ns = toe_ns;
    one.accuracy_m = 2;
    // Clocks, delays and perigees differ from satellite to satellite, so that a model which drops one shows it.
    one.af1_s_s = 1e-13 * std::cos(3 * i);
    one.af0_s = 3e-4 * std::sin(2 * i + 1) + one.af1_s_s * age_s;
    one.group_delay_s = 1e-8 * std::sin(5 * i);
    one.sqrt_a_sqrt_m = std::sqrt(pattern.radius_m);
    one.eccentricity = 0.008;
    one.perigee_rad = wrap_angle(i);
    one.m0_rad = wrap_angle(along_rad - i + mean_motion_rad_s * age_s);
    one.i0_rad = pattern.inclination_rad;
    one.omega0_rad = wrap_angle(pattern.first_node_rad + 2 * kPi * plane / pattern.planes -
                                constants.earth_rate_rad_s * week_start_s);
  }
  return satellites;
}

}  // namespace navd
