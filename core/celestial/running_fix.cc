#include "core/celestial/running_fix.h"

#include <GeographicLib/Rhumb.hpp>
#include <algorithm>
#include <cmath>

#include "core/celestial/corrections.h"

namespace navd {
namespace {

constexpr double kNearRadiusRad = 10 * kDegree;

// Where the observer was at each sight, given the place at the last.
absl::StatusOr<std::vector<Geodetic>> track_to(const Geodetic& end, std::span<const TimedSight> sights) {
  std::vector<Geodetic> track(sights.size(), end);
  for (std::size_t i = sights.size() - 1; i-- > 0;) {
    const double run_m = sights[i].speed_m_s * to_seconds(sights[i + 1].time_ns - sights[i].time_ns);
    track[i] = track[i + 1];
    if (run_m == 0) continue;
    double lat_deg = 0;
    double lon_deg = 0;
    GeographicLib::Rhumb::WGS84().Direct(track[i].lat_rad / kDegree, track[i].lon_rad / kDegree,
                                         sights[i].course_rad / kDegree, -run_m, lat_deg, lon_deg);
    if (!std::isfinite(lon_deg)) return invalid("the run between the sights crosses a pole, where no course holds");
    track[i] = {lat_deg * kDegree, lon_deg * kDegree};
  }
  return track;
}

// Each sight's circle at its own time.
std::vector<PositionCircle> circles_of(std::span<const TimedSight> sights, const RunningFixSettings& settings) {
  Sky sky(settings.earth, sights.back().time_ns);
  std::vector<PositionCircle> circles(sights.size());
  double under_way_s = 0;
  for (std::size_t i = sights.size(); i-- > 0;) {
    const TimedSight& sight = sights[i];
    if (i + 1 < sights.size() && sight.speed_m_s > 0) under_way_s += to_seconds(sights[i + 1].time_ns - sight.time_ns);
    sky.set_time(sight.time_ns);
    const double run_sigma_rad = settings.run_sigma_m_s * under_way_s / kEarthRadiusM;
    circles[i] = {sky.direction_ecef(sight.altitude.star), sight.altitude.altitude_rad,
                  std::hypot(sight.altitude.sigma_rad, run_sigma_rad), channel_of(sight.altitude.star)};
  }
  return circles;
}

// How a circle is advanced depends on where the run ends, so the fix and the run are found in turn.
absl::StatusOr<StarFix> solve_with_run(std::span<const TimedSight> sights, const std::vector<PositionCircle>& circles,
                                       const std::vector<std::size_t>& chosen, const FixOptions& options) {
  std::vector<PositionCircle> advanced;
  for (const std::size_t i : chosen) advanced.push_back(circles[i]);
  Geodetic end = rough_fix(advanced, options);
  for (int pass = 0; pass < 6; ++pass) {
    NAVD_ASSIGN_OR_RETURN(const std::vector<Geodetic> track, track_to(end, sights));
    advanced.clear();
    for (const std::size_t i : chosen) advanced.push_back(circles[i].advanced(up_at(track[i]), up_at(end)));
    end = rough_fix(advanced, options);
  }
  return solve_fix(advanced, options);
}

}  // namespace

absl::StatusOr<RunningFix> running_fix(std::span<const TimedSight> sights, const RunningFixSettings& settings) {
  if (sights.empty()) return invalid("there are no sights");
  const std::vector<PositionCircle> circles = circles_of(sights, settings);
  RunningFix result{.time_ns = sights.back().time_ns, .sights = std::vector<RunningFix::Sight>(sights.size())};

  std::vector<std::size_t> chosen;
  std::string hidden;
  NAVD_ASSIGN_OR_RETURN(std::vector<Geodetic> track, track_to(settings.near.value_or(Geodetic()), sights));
  for (std::size_t i = 0; i < sights.size(); ++i) {
    const double altitude_rad = alt_az(circles[i].star_ecef, ecef_R_ned_at(track[i])).altitude_rad;
    if (settings.near && altitude_rad < lowest_visible_altitude_rad(0) - kNearRadiusRad) {
      result.sights[i].use = RunningFix::Use::kBelowHorizon;
      hidden += fmt::format("{} is {:.0f} deg below the horizon at the rough position; ", sights[i].altitude.star.name,
                            -altitude_rad / kDegree);
    } else {
      chosen.push_back(i);
    }
  }
  if (chosen.empty()) return invalid("{}no sight is left", hidden);
  const absl::StatusOr<StarFix> fix =
      solve_with_run(sights, circles, chosen, {settings.near, kNearRadiusRad, /*sigmas_guessed=*/true});
  if (!fix.ok()) return prefixed(hidden, fix.status());

  result.fix = *fix;
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    if (fix->blunders[k]) result.sights[chosen[k]].use = RunningFix::Use::kBlunder;
  }
  NAVD_ASSIGN_OR_RETURN(track, track_to(fix->place, sights));
  for (std::size_t i = 0; i < sights.size(); ++i) {
    result.sights[i].seen = alt_az(circles[i].star_ecef, ecef_R_ned_at(track[i]));
    result.sights[i].residual_rad = circles[i].altitude_rad - result.sights[i].seen.altitude_rad;
  }
  result.far_from_near = settings.near && up_at(*settings.near).dot(up_at(fix->place)) < std::cos(kNearRadiusRad);
  return result;
}

}  // namespace navd
