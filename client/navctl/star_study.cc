// navctl star-study: how good fixes from a number of stars are, over many random places and times.
#include <algorithm>
#include <cmath>
#include <memory>

#include "client/formats/table_writer.h"
#include "client/navctl/command.h"
#include "core/celestial/catalogue.h"
#include "core/celestial/fix.h"
#include "core/celestial/sky.h"
#include "core/simulation/random.h"

namespace navd {
namespace {

struct StarStudyArguments {
  int fixes = 10'000;
  int stars = 3;
  double sigma_arcsec = 30;
  bool near = false;
  std::uint64_t seed = 1;
};

// Noisy sights of stars drawn from those between 10 and 80 degrees of altitude.
std::vector<PositionCircle> random_sights(const Sky& sky, const Geodetic& place, const StarStudyArguments& study,
                                          Random& random) {
  const Mat3 ecef_R_ned = ecef_R_ned_at(place);
  const double sigma_rad = study.sigma_arcsec * kArcsecond;
  std::vector<PositionCircle> circles;
  for (const Star& star : navigational_stars()) {
    const Vec3 direction = sky.direction_ecef(star);
    const double altitude_rad = alt_az(direction, ecef_R_ned).altitude_rad;
    if (altitude_rad < 10 * kDegree || altitude_rad > 80 * kDegree) continue;
    const auto at = static_cast<std::ptrdiff_t>(random.uniform() * static_cast<double>(circles.size() + 1));
    circles.insert(circles.begin() + at,
                   {direction, altitude_rad + random.normal(sigma_rad), sigma_rad, channel_of(star)});
  }
  circles.resize(std::min<std::size_t>(circles.size(), study.stars));
  return circles;
}

absl::Status run_star_study(const StarStudyArguments& study) {
  NAVD_ASSIGN_OR_RETURN(TableWriter out,
                        TableWriter::create("-", "lat_deg,lon_deg,miss_m,error_n_m,error_e_m,nees,refusal"));
  Random random(study.seed);
  const TimeNs day_ns = *time_from_utc_calendar({2026, 1, 1});
  Sky sky({}, day_ns);
  for (int i = 0; i < study.fixes; ++i) {
    const Geodetic place{std::asin(random.uniform(-1, 1)), random.uniform(-kPi, kPi)};
    sky.set_time(day_ns + kDayNs / study.fixes * i);
    const std::vector<PositionCircle> circles = random_sights(sky, place, study, random);
    FixOptions options;
    if (study.near)
      options = {geodetic_from_ecef(ecef_from_geodetic(place) + random.normal3(30 * kNauticalMile)), 10 * kDegree};
    const absl::StatusOr<StarFix> fix = solve_fix(circles, options);
    const Geodetic found = rough_fix(circles, options);
    const Vec3 error_m = ecef_R_ned_at(found).transpose() * (ecef_from_geodetic(found) - ecef_from_geodetic(place));
    out.number(place.lat_rad / kDegree, 4).number(place.lon_rad / kDegree, 4).number(error_m.norm(), 0);
    out.number(error_m.x(), 0).number(error_m.y(), 0);
    out.number(fix.ok() ? error_m.head<2>().dot(fix->covariance_m2(0, 0).inverse() * error_m.head<2>()) : NAN, 3);
    out.text(message_of(fix.status())).end_row();
  }
  return out.close();
}

void define_star_study(Command& command) {
  const auto study = std::make_shared<StarStudyArguments>();
  command.option("--fixes", &study->fixes, "How many fixes").between(1, 1e7);
  command.option("--stars", &study->stars, "Stars in each, drawn from those 10 to 80 degrees up").between(2, 10);
  command.option("--sigma-arcsec", &study->sigma_arcsec, "The noise of an altitude").between(0.01, 3600);
  command.option("--near", &study->near, "Give each fix a rough position, with a sigma of 30 nmi");
  command.option("--seed", &study->seed, "The same seed gives the same fixes");
  command.footer(
      "Prints CSV. miss_m is the straight distance from the truth. A refused fix has its reason, and the error that\n"
      "plain least squares would have made. nees averages 2 when the covariance is right.");
  command.on_run([study] { return run_star_study(*study); });
}

const CommandEntry kStarStudyCommand("star-study", "Solve simulated star fixes at random places", define_star_study);

}  // namespace
}  // namespace navd
