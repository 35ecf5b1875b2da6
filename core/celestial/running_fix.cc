#include "core/celestial/running_fix.h"

#include <GeographicLib/Rhumb.hpp>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/celestial/corrections.h"

namespace navd {
namespace {

constexpr double kNearRadiusRad = 10 * kDegree;

// Along the leg that starts at a sight. A negative time goes back.
absl::StatusOr<Geodetic> sailed(const Geodetic& from, const TimedSight& leg, double time_s) {
  if (leg.speed_m_s == 0) return from;
  double lat_deg = 0;
  double lon_deg = 0;
  GeographicLib::Rhumb::WGS84().Direct(from.lat_rad / kDegree, from.lon_rad / kDegree, leg.course_rad / kDegree,
                                       leg.speed_m_s * time_s, lat_deg, lon_deg);
  if (!std::isfinite(lon_deg)) return invalid("the run crosses a pole, where no course holds");
  return Geodetic{lat_deg * kDegree, lon_deg * kDegree};
}

// Where the observer was at each sight, given the place at the last.
absl::StatusOr<std::vector<Geodetic>> track_to(const Geodetic& end, std::span<const TimedSight> sights) {
  std::vector<Geodetic> track(sights.size(), end);
  for (std::size_t i = sights.size() - 1; i-- > 0;) {
    const double back_s = to_seconds(sights[i].time_ns - sights[i + 1].time_ns);
    NAVD_ASSIGN_OR_RETURN(track[i], sailed(track[i + 1], sights[i], back_s));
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
  advanced.reserve(chosen.size());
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
  const double onward_s = to_seconds(settings.time_ns.value_or(sights.back().time_ns) - sights.back().time_ns);
  if (onward_s < 0) return invalid("the time asked for is before the last sight");
  const std::vector<PositionCircle> circles = circles_of(sights, settings);
  RunningFix result{.sights = std::vector<RunningFix::Sight>(sights.size())};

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
  const FixOptions options{settings.near, kNearRadiusRad, /*sigmas_guessed=*/true};
  if (!hidden.empty()) {
    // If the stars agree with the hidden ones among them, it is the rough position that is wrong.
    std::vector<std::size_t> all(sights.size());
    std::iota(all.begin(), all.end(), 0);
    const absl::StatusOr<StarFix> fix = solve_with_run(sights, circles, all, options);
    const auto is_hidden_but_fits = [&](std::size_t i) {
      return result.sights[i].use == RunningFix::Use::kBelowHorizon && !fix->blunders[i];
    };
    if (fix.ok() && fix->stars >= 3 && std::ranges::any_of(all, is_hidden_but_fits)) {
      chosen = all;
      result.sights.assign(sights.size(), {});
    }
  }
  if (chosen.empty()) return invalid("{}no sight is left", hidden);
  const absl::StatusOr<StarFix> fix = solve_with_run(sights, circles, chosen, options);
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
  NAVD_ASSIGN_OR_RETURN(result.fix.place, sailed(fix->place, sights.back(), onward_s));
  if (sights.back().speed_m_s > 0) {
    result.fix.covariance_rad2.diagonal().array() += square(settings.run_sigma_m_s * onward_s / kEarthRadiusM);
  }
  return result;
}

}  // namespace navd
