#include "core/aiding/celestial_aid.h"

#include <cmath>
#include <vector>

#include "core/aiding/star_altitude.h"
#include "core/aiding/star_fix.h"
#include "core/base/units.h"
#include "core/celestial/corrections.h"

namespace navd {
namespace {

// Horizontal sigmas. Above the first, automatic coupling is loose. Above the second, a circle of position is too far
// from straight for a Kalman update, and only a fix helps.
constexpr double kLooseAboveM = 10e3;
constexpr double kLostAboveM = 150e3;

constexpr double kUt1WalkSPerSqrtS = 1e-5;

// The altitudes of one instant on their way to the filter.
struct Round {
  std::vector<PositionCircle> circles;
  std::vector<std::size_t> usable;  // Those above the horizon.
  CelestialReport report;
};

Round start_round(const StarSights& sights, const Sky& sky) {
  Round round{.report = {.time_ns = sights.time_ns}};
  round.circles.reserve(sights.altitudes.size());
  round.usable.reserve(sights.altitudes.size());
  round.report.sights.reserve(sights.altitudes.size());
  for (const auto& [star, altitude_rad, sigma_rad] : sights.altitudes) {
    round.circles.push_back({sky.direction_ecef(star), altitude_rad, sigma_rad, channel_of(star)});
    round.report.sights.push_back({.star = star.name});
  }
  return round;
}

void predict_sights(const Mat3& ecef_R_ned, Round& round) {
  for (std::size_t i = 0; i < round.circles.size(); ++i) {
    const AltAz seen = alt_az(round.circles[i].star_ecef, ecef_R_ned);
    CelestialReport::Sight& sight = round.report.sights[i];
    sight.altitude_rad = seen.altitude_rad;
    sight.azimuth_rad = seen.azimuth_rad;
    sight.residual_rad = round.circles[i].altitude_rad - seen.altitude_rad;
  }
}

void refuse_hidden_stars(double position_sigma_m, Round& round, Fusion& fusion) {
  const double lowest_rad = lowest_visible_altitude_rad(fusion.body().local.place.height_m);
  for (std::size_t i = 0; i < round.circles.size(); ++i) {
    CelestialReport::Sight& sight = round.report.sights[i];
    if (round.circles[i].altitude_rad < lowest_rad) {
      sight.reason = fmt::format("{} is given at {:.1f} deg, below the horizon", sight.star,
                                 round.circles[i].altitude_rad / kDegree);
      fusion.refuse(Source::kStarAltitude, Fate::kInvalid, sight.reason);
    } else if (sight.altitude_rad < lowest_rad - 5 * position_sigma_m / kEarthRadiusM) {
      sight.reason = fmt::format("{} is {:.1f} deg below the horizon here: it may be misidentified", sight.star,
                                 -sight.altitude_rad / kDegree);
      fusion.refuse(Source::kStarAltitude, Fate::kGated, sight.reason);
    } else {
      round.usable.push_back(i);
    }
  }
}

// Notes the fix, or why there is none, in the report.
absl::StatusOr<StarFix> solve_round(const FixOptions& options, double height_m, Round& round) {
  std::vector<PositionCircle> circles;
  circles.reserve(round.usable.size());
  for (const std::size_t i : round.usable) circles.push_back(round.circles[i]);
  const int stars = count_stars(circles);
  const char* const too_few[] = {"no star can be used", "one star gives only a line of position",
                                 "two stars give two solutions, and nothing checks them"};
  absl::StatusOr<StarFix> fix =
      stars >= 3 ? solve_fix(circles, options) : absl::FailedPreconditionError(too_few[stars]);
  round.report.coupling = Coupling::kLoose;
  if (fix.ok()) {
    round.report.fix = {fix->place.lat_rad, fix->place.lon_rad, error_ellipse(fix->covariance_m2(height_m, 0))};
  } else {
    round.report.no_fix_reason = "no fix: " + message_of(fix.status());
  }
  return fix;
}

void refuse_round(Source source, Fate fate, const std::string& reason, Round& round, Fusion& fusion) {
  for (const std::size_t i : round.usable) {
    round.report.sights[i].reason = reason;
    if (source == Source::kStarAltitude) fusion.refuse(source, fate, reason);
  }
  if (source == Source::kStarFix) fusion.refuse(source, fate, reason);
}

// `fate` is that of the fix.
void note_fix(const StarFix& fix, Fate fate, Round& round, Fusion& fusion) {
  for (std::size_t k = 0; k < round.usable.size(); ++k) {
    CelestialReport::Sight& sight = round.report.sights[round.usable[k]];
    if (fix.blunders[k]) {
      sight.reason = fmt::format("{} disagrees with the other stars: it may be misidentified", sight.star);
      fusion.refuse(Source::kStarAltitude, Fate::kGated, sight.reason);
    } else if (fate == Fate::kFused) {
      sight.fused = true;
    } else {
      sight.reason = fusion.status(Source::kStarFix).last_reason;
    }
  }
}

void fuse_each(int ut1_state, Round& round, Fusion& fusion) {
  round.report.coupling = Coupling::kTight;
  round.report.no_fix_reason.clear();
  const Mat3 covariance_m2 = fusion.filter().covariance_block(kPositionState);
  for (const std::size_t i : round.usable) {
    CelestialReport::Sight& sight = round.report.sights[i];
    const Measurement altitude = star_altitude_measurement(round.circles[i], fusion.body(), covariance_m2, ut1_state);
    sight.fused = fusion.fuse(Source::kStarAltitude, altitude, sight.star) == Fate::kFused;
    if (!sight.fused) sight.reason = fusion.status(Source::kStarAltitude).last_reason;
  }
}

// A long correction runs along the level plane, which rises away from the Earth: by 8 m in 10 km.
void settle_on_the_ellipsoid(Fusion& fusion) {
  const Vec3 before_m = fusion.body().position_ecef_m;
  const LocalFrame before = fusion.body().local;
  fusion.settle();
  const Vec3 step_m = fusion.body().position_ecef_m - before_m;
  if (step_m.norm() < 100) return;
  const LocalFrame& after = fusion.body().local;
  const double rise_m = after.place.height_m - before.place.height_m + step_m.dot(before.down_ecef());
  fusion.filter().shift(kPositionState, Vec3(after.down_ecef() * rise_m));
  fusion.settle();
}

double horizontal_sigma_m(const Fusion& fusion) {
  const Mat3 covariance_m2 = fusion.filter().covariance_block(kPositionState);
  const Vec3 down = fusion.body().local.down_ecef();
  return std::sqrt(std::max(covariance_m2.trace() - down.dot(covariance_m2 * down), 0.0));
}

}  // namespace

Sky& CelestialAid::sky_at(TimeNs time_ns, double ut1_error_s) {
  if (!sky_) sky_.emplace(settings_.earth, time_ns);
  sky_->set_time(time_ns, ut1_error_s);
  return *sky_;
}

Sky& CelestialAid::sky_of(Fusion& fusion) {
  if (settings_.ut1_sigma_s == 0) return sky_at(fusion.time_ns(), 0);
  const double given_s = settings_.earth.ut1_minus_utc_s;
  if (states_.ut1 == kNoState) {
    states_.ut1 = fusion.filter().add_state({"ut1_minus_utc", "s", settings_.ut1_sigma_s, kUt1WalkSPerSqrtS}, given_s);
  }
  return sky_at(fusion.time_ns(), fusion.filter().value(states_.ut1) - given_s);
}

Mat3 CelestialAid::outright_covariance(const TrackedAttitude& tracked, double ut1_sigma_s) const {
  Mat3 covariance_rad2 = tracked.noise_ecef_rad2;
  covariance_rad2.diagonal().array() += square(kUncorrelatedFactor * settings_.tracker_mounting_sigma_rad);
  covariance_rad2(2, 2) += square(kUncorrelatedFactor * ut1_sigma_s * kEarthRateRadS);
  return covariance_rad2;
}

void CelestialAid::apply(const StarAttitude& attitude, Fusion& fusion) {
  Filter& filter = fusion.filter();
  const Sky& sky = sky_of(fusion);
  const bool estimate_mounting = settings_.tracker_mounting_sigma_rad > 0;
  if (estimate_mounting && states_.tracker_mounting == kNoState) {
    states_.tracker_mounting = filter.size();
    for (const char* name : {"tracker_mounting_x", "tracker_mounting_y", "tracker_mounting_z"}) {
      filter.add_state({name, "rad", settings_.tracker_mounting_sigma_rad});
    }
  }
  const TrackedAttitude tracked =
      tracked_attitude(attitude, settings_, sky.ecef_R_gcrs(), fusion.body().mount,
                       estimate_mounting ? filter.vector(states_.tracker_mounting) : Vec3::Zero());
  const Measurement measurement = star_attitude_measurement(tracked, fusion.body(), states_);
  const Fate fate = fusion.fuse(Source::kStarAttitude, measurement);
  const auto& [x, y, z] = measurement.rows;
  attitude_recovery_.review(fate, {x.residual, y.residual, z.residual},
                            outright_covariance(tracked, sigma_of_state(filter, states_.ut1)), fusion);
}

void CelestialAid::apply(const StarSights& sights, Fusion& fusion) {
  Sky& sky = sky_of(fusion);
  const Body& body = fusion.body();
  sky.set_observer(body.position_ecef_m, body.velocity_ecef_m_s);
  Round round = start_round(sights, sky);
  predict_sights(body.local.ecef_R_ned, round);
  const double sigma_m = horizontal_sigma_m(fusion);
  refuse_hidden_stars(sigma_m, round, fusion);

  const bool lost = sigma_m > kLostAboveM;
  const bool only_loose = settings_.coupling == Coupling::kLoose;
  absl::StatusOr<StarFix> fix = absl::FailedPreconditionError("");
  if (only_loose || lost || (settings_.coupling == Coupling::kAutomatic && sigma_m > kLooseAboveM)) {
    fix = solve_round({body.local.place, kDegree + 5 * sigma_m / kEarthRadiusM}, body.local.place.height_m, round);
  }
  if (fix.ok() && lost) {
    move_to_fix(*fix, states_.ut1, fusion);
    fusion.refuse(Source::kStarFix, Fate::kFused, {});
    note_fix(*fix, Fate::kFused, round, fusion);
  } else if (fix.ok()) {
    note_fix(*fix, fusion.fuse(Source::kStarFix, star_fix_measurement(*fix, body, states_.ut1)), round, fusion);
  } else if (only_loose) {
    const Fate fate = absl::IsInvalidArgument(fix.status()) ? Fate::kGated : Fate::kUnused;
    refuse_round(Source::kStarFix, fate, round.report.no_fix_reason, round, fusion);
  } else if (lost) {
    refuse_round(Source::kStarAltitude, Fate::kUnused,
                 "the position is too uncertain for single stars, and there is " + round.report.no_fix_reason, round,
                 fusion);
  } else {
    fuse_each(states_.ut1, round, fusion);
  }
  settle_on_the_ellipsoid(fusion);

  // Loose coupling never joins sights of different instants.
  if (!only_loose || sights.altitudes.size() >= 3) {
    for (std::size_t i = 0; i < round.circles.size(); ++i) {
      position_recovery_.remember(round.circles[i], round.report.sights[i].fused, fusion);
    }
    position_recovery_.review(lost && !fix.ok(), states_.ut1, fusion);
  }
  const Filter& filter = fusion.filter();
  round.report.ut1_minus_utc_s = states_.ut1 == kNoState ? settings_.earth.ut1_minus_utc_s : filter.value(states_.ut1);
  round.report.ut1_sigma_s = sigma_of_state(filter, states_.ut1);
  report_ = std::make_shared<const CelestialReport>(std::move(round.report));
}

Seed CelestialAid::seed(const StarAttitude& attitude, const MountPose& mount) {
  const TrackedAttitude tracked =
      tracked_attitude(attitude, settings_, sky_at(attitude.time_ns, 0).ecef_R_gcrs(), mount, Vec3::Zero());
  return {.ecef_R_imu = tracked.ecef_R_imu,
          .attitude_covariance_ecef_rad2 = outright_covariance(tracked, settings_.ut1_sigma_s)};
}

Seed CelestialAid::seed(const StarSights& sights, std::optional<double> height_m) {
  constexpr double kGivenHeightSigmaM = 100;
  constexpr double kUnknownHeightSigmaM = 5000;
  Sky& sky = sky_at(sights.time_ns, 0);
  sky.set_observer(Vec3::Zero(), Vec3::Zero());
  Round round = start_round(sights, sky);
  for (std::size_t i = 0; i < round.circles.size(); ++i) round.usable.push_back(i);
  const double height = height_m.value_or(0);
  const absl::StatusOr<StarFix> fix = solve_round({}, height, round);
  Seed seed;
  if (fix.ok()) {
    predict_sights(ecef_R_ned_at(fix->place), round);
    seed.position_ecef_m = ecef_from_geodetic({fix->place.lat_rad, fix->place.lon_rad, height});
    seed.position_covariance_ecef_m2 =
        fix_covariance_ecef(*fix, height, height_m ? kGivenHeightSigmaM : kUnknownHeightSigmaM,
                            kUncorrelatedFactor * settings_.ut1_sigma_s);
    for (CelestialReport::Sight& sight : round.report.sights) sight.reason = "the filter has not started";
  } else {
    round.report.sights.clear();  // There is no place to predict them from.
  }
  round.report.ut1_minus_utc_s = settings_.earth.ut1_minus_utc_s;
  round.report.ut1_sigma_s = settings_.ut1_sigma_s;
  report_ = std::make_shared<const CelestialReport>(std::move(round.report));
  return seed;
}

std::optional<CelestialReport> CelestialAid::report() const { return report_ ? std::optional(*report_) : std::nullopt; }

}  // namespace navd
