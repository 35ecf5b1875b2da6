// Celestial aiding through the navigator, on the published scenario and on changes to it.
#include <gmock/gmock.h>

#include "client/formats/scenario/scenario_file.h"
#include "core/celestial/catalogue.h"
#include "tests/support/trial.h"

namespace navd {
namespace {

using ::testing::HasSubstr;
using testing::Trial;

constexpr double kStarSigmaM = 30 * kArcsecond * kEarthRadiusM;

Scenario star_flight(const std::string& changes = "", Coupling coupling = Coupling::kAutomatic) {
  Scenario scenario = load_scenario("celestial_flight", changes).value().scenario;
  scenario.config.celestial.coupling = coupling;
  scenario.config.filter.health = false;
  return scenario;
}

double horizontal_error_m(Trial& trial) { return trial.errors().position_ned_m.head<2>().norm(); }
double horizontal_sigma_m(const Trial& trial) {
  return trial.navigator.solution().position_sigma_ned_m.head<2>().norm();
}

void change_sights(Trial& trial, const std::function<void(StarSights&)>& change) {
  trial.tamper = [change](Input& input) {
    if (auto* sights = std::get_if<StarSights>(&input)) change(*sights);
    return true;
  };
}

void expect_on_track(Trial& trial, double limit_m) {
  EXPECT_LT(horizontal_sigma_m(trial), limit_m);
  EXPECT_LT(trial.nees(0, 6), 28);  // Position and velocity exceed it once in 10,000.
}

TEST(CelestialFlight, BothCouplingsAreConsistentAndEquallyGood) {
  const std::string drawn = "initial: {position_error_m: drawn, velocity_error_m_s: drawn, rpy_error_deg: drawn}";
  std::map<Source, testing::RootMeanSquare> error_m;
  for (const auto& [coupling, source] :
       {std::pair(Coupling::kTight, Source::kStarAltitude), std::pair(Coupling::kLoose, Source::kStarFix)}) {
    testing::ChiSquareSum nees;
    testing::ChiSquareSum nis;
    testing::ChiSquareSum tracker_nis;
    for (int seed = 1; seed <= 20; ++seed) {
      Trial trial(star_flight(drawn, coupling), seed);
      trial.run_until(120);
      nees.add(trial.nees(0, 15), 15);
      nis.add(trial.status(source));
      tracker_nis.add(trial.status(Source::kStarAttitude));
      error_m[source].add(horizontal_error_m(trial));
      EXPECT_GE(trial.status(source).count(Fate::kFused), 1190);
    }
    EXPECT_TRUE(nees.consistent());
    EXPECT_TRUE(nis.consistent());
    EXPECT_TRUE(tracker_nis.consistent());
    EXPECT_LT(error_m[source].value(), 80);
  }
  EXPECT_NEAR(error_m[Source::kStarFix].value() / error_m[Source::kStarAltitude].value(), 1, 0.01);
}

TEST(CelestialFlight, OneStarAtATimeBoundsTheErrorWhenTightAndGivesNoFixWhenLoose) {
  const std::string one_at_a_time = "sensors: {star_altitude: {dwell_s: 20}}";
  Trial tight(star_flight(one_at_a_time, Coupling::kTight), 1);
  for (int elapsed_s = 200; elapsed_s <= 1000; elapsed_s += 10) {
    tight.run_until(elapsed_s);
    ASSERT_LT(horizontal_error_m(tight), 250) << elapsed_s;
  }
  expect_on_track(tight, 60);
  EXPECT_GE(tight.status(Source::kStarAltitude).count(Fate::kFused), 9990);

  Trial loose(star_flight(one_at_a_time, Coupling::kLoose), 1);
  loose.run_to_end();
  EXPECT_GT(horizontal_error_m(loose), 10 * horizontal_error_m(tight));
  EXPECT_GT(horizontal_sigma_m(loose), 1000);
  EXPECT_EQ(loose.status(Source::kStarFix).count(Fate::kFused), 0);
  EXPECT_THAT(loose.status(Source::kStarFix).last_reason, HasSubstr("no fix: one star"));
  EXPECT_FALSE(loose.navigator.celestial()->fix);
  EXPECT_THAT(loose.navigator.celestial()->no_fix_reason, HasSubstr("no fix: one star"));
}

TEST(CelestialFlight, HealthShowsTheDirectionThatOneStarLeavesUnseen) {
  for (const int stars : {1, 3}) {
    Scenario scenario = star_flight(fmt::format("sensors: {{star_altitude: {{stars: {}}}}}", stars));
    scenario.config.filter.health = true;
    Trial trial(scenario, 1);
    trial.run_until(60);
    const Health health = trial.navigator.health();
    std::vector<double> bearings_rad;
    for (const UnseenCombination& unseen : health.observability->unseen) {
      if (unseen.bearing_rad) bearings_rad.push_back(*unseen.bearing_rad);
    }
    ASSERT_EQ(bearings_rad.size(), stars == 1 ? 1 : 0);
    const double azimuth_rad = trial.navigator.celestial()->sights[0].azimuth_rad;
    if (stars == 1) {
      EXPECT_NEAR(std::cos(bearings_rad[0] - azimuth_rad), 0, 2 * kDegree);
    }
  }
}

TEST(CelestialFlight, WorksWithAGimbalWhereverTheTrackerSits) {
  for (const bool on_vehicle : {false, true}) {
    for (const Coupling coupling : {Coupling::kTight, Coupling::kLoose}) {
      Trial trial(
          star_flight(fmt::format("{{vehicle: {{gimbal: {{encoder_sigma_arcsec: 2, sequence: best}}, celestial: "
                                  "{{tracker_on_vehicle: {}, tracker_mounting_rpy_deg: [170, 20, 0]}}}}, "
                                  "sensors: {{gimbal: {{rate_hz: 50}}, gnss: {{outages: [{{from_s: 30}}]}}}}}}",
                                  on_vehicle),
                      coupling),
          1);
      trial.run_until(20);
      const Mat3 earlier = trial.simulation.world().body_R_imu(trial.simulation.time_ns());
      trial.run_until(150);
      EXPECT_FALSE(trial.simulation.world().body_R_imu(trial.simulation.time_ns()).isApprox(earlier, 0.1));
      EXPECT_GE(trial.status(Source::kStarAttitude).count(Fate::kFused), 1490);
      EXPECT_GE(
          trial.status(coupling == Coupling::kTight ? Source::kStarAltitude : Source::kStarFix).count(Fate::kFused),
          1490);
      EXPECT_LT(trial.errors().attitude_ned_rad.norm(), 15 * kArcsecond);
      expect_on_track(trial, 30);
    }
  }
}

TEST(CelestialFlight, UnknownUt1ShowsInTheLongitudesSigma) {
  const std::string unknown =
      "{vehicle: {celestial: {ut1_minus_utc_s: null}, initial: {position_sigma_m: [5000, 5000, 50]}}, "
      "sensors: {star_attitude: {ut1_minus_utc_s: 0.8}, star_altitude: {ut1_minus_utc_s: 0.8}}}";
  for (const bool knows_start : {true, false}) {
    Scenario scenario = star_flight(unknown);
    if (!knows_start) scenario.initial = {};
    Trial trial(scenario, 1);
    trial.run_to_end();
    const Solution solution = trial.navigator.solution();
    const double metres_per_s = kEarthRateRadS * kEarthRadiusM * std::cos(solution.place->lat_rad);
    EXPECT_NEAR(solution.position_sigma_ned_m.y(), kUnknownUt1SigmaS * metres_per_s, 15);
    EXPECT_LT(solution.position_sigma_ned_m.x(), 35);
    EXPECT_NEAR(trial.errors().position_ned_m.y(), -0.8 * metres_per_s, 80);
  }
}

TEST(CelestialFlight, TheDemoAircraftLearnsUt1FromGnssAndCarriesOnWithoutIt) {
  Trial trial(load_scenario("star_aircraft").value().scenario, 1);
  trial.run_to_end();
  EXPECT_EQ(trial.status(Source::kGnssPosition).count(Fate::kFused), 60);
  const CelestialReport report = trial.navigator.celestial().value();
  EXPECT_LT(report.ut1_sigma_s, 0.1);
  EXPECT_NEAR(report.ut1_minus_utc_s, 0.4, 3 * report.ut1_sigma_s);
  expect_on_track(trial, 50);
}

TEST(CelestialFlight, AutomaticCouplingStartsLooseThenGoesTight) {
  for (const double off_km : {30, 120, 900}) {
    Scenario scenario = star_flight();
    scenario.config.initial.position_sigma_ned_m.head<2>().setConstant(off_km * 1000);
    scenario.initial.position_ned_m->fixed = Vec3(-700, 700, 0) * off_km;
    scenario.sensors.erase("star_attitude");
    Trial trial(scenario, 1);
    trial.run_until(100);
    EXPECT_EQ(trial.status(Source::kStarFix).count(Fate::kFused), 1) << off_km;
    EXPECT_GE(trial.status(Source::kStarAltitude).count(Fate::kFused), 2990) << off_km;
    EXPECT_EQ(trial.navigator.celestial()->coupling, Coupling::kTight);
    expect_on_track(trial, 0.2 * kStarSigmaM);
  }
}

TEST(CelestialFlight, StartsInFlightKnowingNothing) {
  Scenario scenario = star_flight();
  scenario.initial = {};
  Trial trial(scenario, 1);
  trial.run_until(120);
  EXPECT_EQ(trial.navigator.solution().stage, Stage::kNavigating);
  expect_on_track(trial, 0.1 * kStarSigmaM);
}

TEST(CelestialFlight, SaysWhyTwoStarsCannotStartIt) {
  Scenario scenario = star_flight("sensors: {star_altitude: {stars: 2}}");
  scenario.initial = {};
  Trial trial(scenario, 1);
  trial.run_until(5);
  EXPECT_FALSE(trial.navigator.solution().place);
  EXPECT_THAT(trial.navigator.celestial().value().no_fix_reason, HasSubstr("two stars give two solutions"));
}

TEST(CelestialFlight, RecoversFromAConfidentWrongStart) {
  for (const char* sensors :
       {"{}", "{star_altitude: {dwell_s: 2}}", "{star_altitude: {stars: 2}}", "{star_attitude: null}"}) {
    for (const Coupling coupling : {Coupling::kTight, Coupling::kLoose}) {
      if (coupling == Coupling::kLoose && std::string_view(sensors).find("star_altitude") != std::string::npos)
        continue;
      SCOPED_TRACE(sensors);
      Trial trial(star_flight(fmt::format("{{initial: {{position_error_m: [50e3, 30e3, 0]}}, sensors: {}}}", sensors),
                              coupling),
                  1);
      trial.run_until(15);
      EXPECT_LT(horizontal_error_m(trial), 2000);
      trial.run_until(200);
      EXPECT_THAT(trial.navigator.take_resets(),
                  ::testing::Contains(::testing::Field(&Reset::reason, HasSubstr("stars"))));
      expect_on_track(trial, 0.2 * kStarSigmaM);
    }
  }
}

TEST(CelestialFlight, RecoversWhenTheWrongStartStillFitsOneStar) {
  Trial probe(star_flight(), 1);
  probe.run_until(1);
  const double azimuth_rad = probe.navigator.celestial()->sights[0].azimuth_rad;
  Scenario scenario = star_flight();
  scenario.initial.position_ned_m->fixed = Vec3(-std::sin(azimuth_rad), std::cos(azimuth_rad), 0) * 30e3;
  Trial trial(scenario, 1);
  trial.run_until(2);
  EXPECT_TRUE(trial.navigator.celestial()->sights[0].fused);
  trial.run_until(200);
  expect_on_track(trial, 0.1 * kStarSigmaM);
}

TEST(CelestialFlight, GatesAMisidentifiedStarByNameAndCarriesOn) {
  for (const auto& [coupling, stars] : {std::pair(Coupling::kTight, 3), std::pair(Coupling::kLoose, 5)}) {
    Trial trial(star_flight(fmt::format("sensors: {{star_altitude: {{stars: {}}}}}", stars), coupling), 1);
    change_sights(trial, [](StarSights& sights) { sights.altitudes[1].star = *find_star("Pollux"); });
    trial.run_until(60);
    EXPECT_GE(trial.status(Source::kStarAltitude).count(Fate::kGated), 599);
    const CelestialReport report = trial.navigator.celestial().value();
    EXPECT_THAT(report.sights[1].reason, HasSubstr("Pollux"));
    EXPECT_TRUE(report.sights[0].fused && !report.sights[1].fused && report.sights[2].fused);
    EXPECT_EQ(trial.navigator.solution().reset_count, 0);
    expect_on_track(trial, 0.25 * kStarSigmaM);
  }
}

TEST(CelestialFlight, RefusesStarsBelowTheHorizon) {
  Trial trial(star_flight(), 1);
  change_sights(trial, [](StarSights& sights) {
    sights.altitudes[0].star = *find_star("Atria");
    sights.altitudes[1].altitude_rad = -20 * kDegree;
  });
  trial.run_until(10);
  const CelestialReport report = trial.navigator.celestial().value();
  EXPECT_THAT(report.sights[0].reason, ::testing::ContainsRegex("Atria is .* below the horizon here"));
  EXPECT_THAT(report.sights[1].reason, HasSubstr("is given at -20.0 deg, below the horizon"));
  const SourceStatus status = trial.status(Source::kStarAltitude);
  for (const Fate fate : {Fate::kGated, Fate::kInvalid, Fate::kFused}) EXPECT_GE(status.count(fate), 100);
}

TEST(CelestialFlight, StarsThatAgreeOnTheWrongPlaceDoNotOverruleGnss) {
  // A clock that is a minute off moves every fix by 22 km.
  Trial trial(star_flight("sensors: {gnss: {rate_hz: 1}, star_attitude: null}"), 1);
  change_sights(trial, [](StarSights& sights) {
    for (StarAltitude& altitude : sights.altitudes) altitude.star.ra_rad += 60 * kEarthRateRadS;
  });
  trial.run_until(60);
  EXPECT_GT(trial.status(Source::kStarAltitude).count(Fate::kGated), 1000);
  EXPECT_EQ(trial.navigator.solution().reset_count, 0);
  EXPECT_LT(horizontal_error_m(trial), 5);
}

TEST(CelestialFlight, TrackerMendsAWrongHeadingButAWronglyMountedOneIsIgnored) {
  Trial wrong_heading(star_flight("initial: {rpy_error_deg: [0, 0, 40]}"), 1);
  wrong_heading.run_until(120);
  EXPECT_EQ(wrong_heading.navigator.solution().reset_count, 1);
  expect_on_track(wrong_heading, 0.1 * kStarSigmaM);

  Trial wrong_mounting(star_flight("sensors: {star_attitude: {mounting_rpy_deg: [0, 30, 0]}}"), 1);
  wrong_mounting.run_until(120);
  EXPECT_EQ(wrong_mounting.status(Source::kStarAttitude).count(Fate::kFused), 0);
  expect_on_track(wrong_mounting, 0.2 * kStarSigmaM);
}

TEST(CelestialFlight, EstimatesTheTrackersMounting) {
  Trial trial(star_flight("{vehicle: {celestial: {tracker_mounting_sigma_deg: 0.1}}, "
                          "sensors: {gnss: {rate_hz: 1}, star_attitude: {mounting_rpy_deg: [0.1, -0.05, 0.08]}}}"),
              1);
  trial.run_until(400);
  const Covariance states = trial.navigator.covariance().value();
  const auto first = std::ranges::find(states.names, "tracker_mounting_x") - states.names.begin();
  ASSERT_LT(first, states.names.size());
  EXPECT_LT((Vec3(&states.values[first]) / kDegree - Vec3(0.1, -0.05, 0.08)).norm(), 0.01);
  expect_on_track(trial, 5);
}

TEST(CelestialFlight, CrossesThePoleInBothCouplings) {
  for (const Coupling coupling : {Coupling::kTight, Coupling::kLoose}) {
    Trial trial(star_flight("{start: {lat_deg: 89.9, heading_deg: 0}, initial: null}", coupling), 1);
    trial.run_until(200);
    EXPECT_EQ(
        trial.status(Source::kStarAltitude).count(Fate::kGated) + trial.status(Source::kStarFix).count(Fate::kGated),
        0);
    expect_on_track(trial, 0.1 * kStarSigmaM);
  }
}

TEST(CelestialFlight, LateSightsGiveTheSameBits) {
  // The run crosses from one slot of the slow terms to the next after 400 s from the usual start.
  const std::string start = "start: {time_gps_s: 1457000395}";
  const std::string stop = "outages: [{from_s: 10}]";
  Trial prompt(star_flight(fmt::format("{{{}, sensors: {{star_altitude: {{{}}}}}}}", start, stop)), 1);
  Trial late(star_flight(fmt::format("{{{}, sensors: {{star_altitude: {{{}, latency_s: 0.4}}}}}}", start, stop)), 1);
  prompt.run_until(12);
  late.run_until(12);
  EXPECT_EQ(late.status(Source::kStarAltitude).count(Fate::kFused), 300);
  EXPECT_EQ(late.errors().position_ned_m, prompt.errors().position_ned_m);
}

}  // namespace
}  // namespace navd
