#include "core/celestial/fix.h"

#include <gmock/gmock.h>

#include <GeographicLib/Rhumb.hpp>

#include "core/celestial/catalogue.h"
#include "core/celestial/running_fix.h"
#include "core/simulation/random.h"

namespace navd {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr Geodetic kObserver{0.6, 2.2};
constexpr double kSightSigmaRad = 30 * kArcsecond;

// Stars at these azimuths and altitudes, in degrees.
std::vector<PositionCircle> circles_at(const Geodetic& place, const std::vector<std::pair<double, double>>& stars) {
  std::vector<PositionCircle> circles;
  for (const auto& [azimuth_deg, altitude_deg] : stars) {
    const Vec3 ned = matrix_from_rpy(Vec3(0, altitude_deg, azimuth_deg) * kDegree).col(0);
    circles.push_back(
        {ecef_R_ned_at(place) * ned, altitude_deg * kDegree, kSightSigmaRad, static_cast<int>(azimuth_deg)});
  }
  return circles;
}

double miss_m(const Geodetic& a, const Geodetic& b) { return (ecef_from_geodetic(a) - ecef_from_geodetic(b)).norm(); }

std::string refusal(const std::vector<PositionCircle>& circles, const FixOptions& options = {}) {
  return message_of(solve_fix(circles, options).status());
}

TEST(StarFix, NeedsNoGuessAtThePolesOrTheAntimeridian) {
  for (const Geodetic& place : {kObserver, Geodetic{kPi / 2, 0}, Geodetic{-1.5707, 1}, Geodetic{0, kPi}, Geodetic{}}) {
    const absl::StatusOr<StarFix> fix = solve_fix(circles_at(place, {{10, 30}, {130, 70}, {250, 15}}));
    ASSERT_TRUE(fix.ok()) << fix.status();
    EXPECT_LT(miss_m(fix->place, place), 0.01);
  }
}

TEST(StarFix, CovarianceIsThatOfTheErrors) {
  const std::vector<PositionCircle> exact = circles_at(kObserver, {{20, 30}, {60, 70}, {215, 45}});
  Random random(1);
  Eigen::Matrix2d scatter = Eigen::Matrix2d::Zero();
  constexpr int kRuns = 4000;
  for (int run = 0; run < kRuns; ++run) {
    std::vector<PositionCircle> noisy = exact;
    for (PositionCircle& circle : noisy) circle.altitude_rad += random.normal(kSightSigmaRad);
    const Vec3 error_m = ecef_R_ned_at(kObserver).transpose() *
                         (ecef_from_geodetic(solve_fix(noisy).value().place) - ecef_from_geodetic(kObserver));
    scatter += error_m.head<2>() * error_m.head<2>().transpose() / kRuns;
  }
  const ErrorEllipse seen = error_ellipse(scatter);
  const ErrorEllipse stated = error_ellipse(solve_fix(exact)->covariance_m2(0, 0));
  EXPECT_NEAR(seen.major_m / stated.major_m, 1, 0.04);
  EXPECT_NEAR(seen.minor_m / stated.minor_m, 1, 0.04);
  EXPECT_NEAR(stated.major_azimuth_rad / kDegree, 128, 1);  // Across the stars' mean bearing.
  EXPECT_NEAR(seen.major_azimuth_rad, stated.major_azimuth_rad, 0.03);
}

TEST(StarFix, UnknownUt1WidensTheLongitudeAlone) {
  const StarFix fix = *solve_fix(circles_at({}, {{10, 30}, {130, 70}, {250, 15}}));
  const Eigen::Matrix2d added = fix.covariance_m2(0, 0.9) - fix.covariance_m2(0, 0);
  EXPECT_NEAR(std::sqrt(added(1, 1)), 419, 1);
  EXPECT_EQ(added(0, 0), 0);
}

TEST(StarFix, TwoStarsNeedARoughPositionThatSinglesOutOneSolution) {
  const std::vector<PositionCircle> two = circles_at(kObserver, {{10, 30}, {100, 50}});
  EXPECT_THAT(refusal(two), HasSubstr("two stars give two solutions"));
  EXPECT_THAT(refusal(two, {Geodetic{-0.6, 0}, 0.2}), HasSubstr("doesn't single one out"));
  const StarFix fix = *solve_fix(two, {Geodetic{0.65, 2.1}, 0.2});
  EXPECT_LT(miss_m(fix.place, kObserver), 0.01);
  EXPECT_GT(miss_m(fix.other_solution.value(), kObserver), 1e6);
  EXPECT_NEAR(two[1].residual_rad(up_at(*fix.other_solution)), 0, 1e-9);
}

TEST(StarFix, ThreeStarsOnOneGreatCircleHaveTwoSolutionsToo) {
  std::vector<PositionCircle> circles = circles_at(kObserver, {{10, 30}, {120, 40}});
  const Vec3 between = (circles[0].star_ecef + circles[1].star_ecef).normalized();
  circles.push_back({between, std::asin(between.dot(up_at(kObserver))), kSightSigmaRad, 1});
  EXPECT_THAT(refusal(circles), HasSubstr("on one great circle give two solutions"));
}

TEST(StarFix, StarsInLineGiveNone) {
  const FixOptions near{kObserver, 0.2};
  EXPECT_THAT(refusal(circles_at(kObserver, {{40, 30}, {42, 60}, {221, 45}}), near), HasSubstr("in line"));
  EXPECT_THAT(refusal(circles_at(kObserver, {{40, 30}, {220, 60}}), near), HasSubstr("in line"));
  EXPECT_THAT(refusal(circles_at(kObserver, {{40, 30}, {40, 30}, {40, 30}}), near), HasSubstr("in line"));
  EXPECT_THAT(refusal(circles_at(kObserver, {{40, 30}}), near), HasSubstr("line of position"));
}

TEST(StarFix, LeavesOutBlundersEvenWhereOneHidesAnother) {
  std::vector<PositionCircle> circles =
      circles_at(kObserver, {{10, 30}, {65, 50}, {130, 20}, {170, 60}, {235, 40}, {280, 25}, {320, 55}});
  circles[1].altitude_rad += 11 * kDegree;
  circles[5].altitude_rad -= 9 * kDegree;
  for (const bool guessed : {false, true}) {
    const StarFix fix = solve_fix(circles, {.sigmas_guessed = guessed}).value();
    EXPECT_THAT(fix.blunders, ElementsAre(false, true, false, false, false, true, false));
    EXPECT_LT(miss_m(fix.place, kObserver), 0.01);
  }
}

TEST(StarFix, RefusesToGuessWhichSightIsWrong) {
  std::vector<PositionCircle> three = circles_at(kObserver, {{10, 30}, {130, 70}, {250, 15}});
  three[0].altitude_rad += kDegree;
  EXPECT_THAT(refusal(three), HasSubstr("too few to tell"));

  // North and south check each other, and nothing says which of them is right.
  std::vector<PositionCircle> cross = circles_at(kObserver, {{0, 30}, {90, 40}, {180, 35}, {270, 45}});
  cross[0].altitude_rad += 0.5 * kDegree;
  EXPECT_THAT(refusal(cross), HasSubstr("too few to tell"));

  // Leaving out a whole star would make any two others agree.
  std::vector<PositionCircle> repeated = circles_at(kObserver, {{130, 70}, {130, 70}, {250, 15}, {250, 15}});
  repeated.push_back(three[0]);
  EXPECT_THAT(refusal(repeated, {kObserver, 0.2}), HasSubstr("too few to tell"));
}

TEST(StarFix, AMisidentifiedStarAlmostNeverGivesAWrongFix) {
  Random random(2);
  int right = 0;
  int wrong = 0;
  for (int run = 0; run < 1000; ++run) {
    std::vector<std::pair<double, double>> stars(5);
    for (int i = 0; i < 5; ++i) stars[i] = {72 * i + random.uniform(0, 60), random.uniform(10, 75)};
    std::vector<PositionCircle> circles = circles_at(kObserver, stars);
    for (PositionCircle& circle : circles) circle.altitude_rad += random.normal(kSightSigmaRad);
    circles[run % 5].star_ecef = random.normal3().normalized();
    if (const absl::StatusOr<StarFix> fix = solve_fix(circles); fix.ok()) {
      ++(miss_m(fix->place, kObserver) < 5 * error_ellipse(fix->covariance_m2(0, 0)).major_m ? right : wrong);
    }
  }
  EXPECT_GE(right, 980);
  EXPECT_LE(wrong, 1);
}

// Exact sights from an aircraft that flies one leg after each.
struct SightRun {
  void sight(const char* name, double course_deg, double minutes) {
    const Star star = find_star(name).value();
    Sky sky({}, time_ns);
    sky.set_time(time_ns);
    const double altitude_rad = alt_az(sky.direction_ecef(star), ecef_R_ned_at(place())).altitude_rad;
    sights.push_back({time_ns, {star, altitude_rad, kArcminute}, course_deg * kDegree, 200});
    GeographicLib::Rhumb::WGS84().Direct(lat_deg, lon_deg, course_deg, 200 * 60 * minutes, lat_deg, lon_deg);
    time_ns += to_nanoseconds(60 * minutes);
  }
  [[nodiscard]] Geodetic place() const { return {lat_deg * kDegree, lon_deg * kDegree}; }

  double lat_deg = 62;
  double lon_deg = 177;
  TimeNs time_ns = *time_from_utc_calendar({2026, 1, 10, 9, 0, 0});
  std::vector<TimedSight> sights;
};

TEST(RunningFix, FollowsLongLegsAcrossTheAntimeridian) {
  SightRun run;
  run.sight("Dubhe", 80, 20);
  run.sight("Aldebaran", 120, 15);
  run.sight("Deneb", 120, 5);
  run.sight("Pollux", 0, 0);
  const RunningFix result = running_fix(run.sights, {}).value();
  EXPECT_LT(miss_m(result.fix.place, run.place()), 1);
  for (const RunningFix::Sight& sight : result.sights) EXPECT_NEAR(sight.residual_rad, 0, 0.1 * kArcsecond);
}

TEST(RunningFix, AgreeingStarsOverruleARoughPositionOnTheOtherSideOfTheEarth) {
  SightRun run;
  for (const char* name : {"Dubhe", "Aldebaran", "Deneb"}) run.sight(name, 90, 0);
  const RunningFix result = running_fix(run.sights, {.near = Geodetic{-1, 0}}).value();
  EXPECT_LT(miss_m(result.fix.place, run.place()), 1);
  EXPECT_TRUE(result.far_from_near);
}

TEST(RunningFix, LeavesOutAStarBelowTheHorizon) {
  SightRun run;
  for (const char* name : {"Dubhe", "Aldebaran", "Capella", "Deneb"}) run.sight(name, 90, 0);
  run.sights[2].altitude.star = *find_star("Canopus");
  const RunningFix result = running_fix(run.sights, {.near = run.place()}).value();
  EXPECT_EQ(result.sights[2].use, RunningFix::Use::kBelowHorizon);
  EXPECT_LT(miss_m(result.fix.place, run.place()), 1);

  EXPECT_THAT(message_of(running_fix(std::span(run.sights).last(2), {.near = run.place()}).status()),
              HasSubstr("Canopus is 28 deg below the horizon"));
}

}  // namespace
}  // namespace navd
