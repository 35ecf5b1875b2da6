// Each auxiliary sensor in a navigator: what it learns, whether the covariance stays honest, and how it fails.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include "tests/core/navigator/checks.h"
#include "tests/core/navigator/equipment.h"

namespace navd::testing {
namespace {

using ::testing::HasSubstr;

// Runs that face anywhere, with errors that `fit` draws from their priors. The heading must be known at `found_s`.
// Returns its RMS error then, in degrees.
double expect_honest_runs(const Scenario& base, Source source, double found_s,
                          const std::function<void(Scenario&, Random&)>& fit) {
  ChiSquareSum early;
  ChiSquareSum late;
  ChiSquareSum nis;
  RootMeanSquare heading_deg;
  for (int seed = 1; seed <= 12; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed, "errors");
    Scenario scenario = base;
    scenario.config.filter.health = false;
    scenario.motion.heading_rad = random.uniform(-kPi, kPi);
    fit(scenario, random);
    Trial trial(scenario, seed);
    trial.run_until(found_s);
    EXPECT_TRUE(trial.navigator.solution().heading_known);
    early.add(trial.nees(), 9);
    heading_deg.add(trial.errors().attitude_ned_rad.z() / kDegree);
    trial.run_to_end();
    late.add(trial.nees(0, 15), 15);
    nis.add(trial.status(source));
    EXPECT_TRUE(all_fused(trial, source, 100));
    EXPECT_EQ(trial.navigator.solution().reset_count, 0);
  }
  fmt::print("NEES {:.2f} and {:.2f}, NIS {:.2f}, heading {:.2f} deg RMS at {} s\n", early.mean(), late.mean(),
             nis.mean(), heading_deg.value(), found_s);
  EXPECT_TRUE(early.not_overconfident());
  EXPECT_TRUE(late.not_overconfident());
  EXPECT_TRUE(nis.not_overconfident());
  EXPECT_GT(nis.mean(), 0.8);
  return heading_deg.value();
}

TEST(WheelSpeedSensor, FindsTheHeadingInASteadyCruiseForwardOrBack) {
  Trial unaided(cruise(Platform::kLand, 12), 1);
  unaided.run_until(6);
  ASSERT_FALSE(unaided.navigator.solution().heading_known);
  const auto fit = [](Scenario& scenario, Random& random) {
    if (random.uniform() < 0.3) scenario.motion.speed_m_s = -4;
    scenario = with_wheel(scenario, random.normal(0.03));
  };
  EXPECT_LT(expect_honest_runs(cruise(Platform::kLand, 12), Source::kWheelSpeed, 6, fit), 5);
}

TEST(WheelSpeedSensor, LearnsItsScaleAndShortensTheDriftInATunnel) {
  Scenario tunnel = town_drive({.rate_hz = 2, .outages = {{60, 200}}});
  tunnel.motion.segments.back() = {60};
  RootMeanSquare with_m;
  RootMeanSquare without_m;
  for (int seed = 1; seed <= 4; ++seed) {
    Trial with(with_wheel(tunnel, 0.04), seed);
    Trial without(tunnel, seed);
    with.run_to_end();
    without.run_to_end();
    EXPECT_TRUE(learnt(with, "wheel_scale", 0.04, 0.002));
    EXPECT_TRUE(all_fused(with, Source::kWheelSpeed, 1150));
    EXPECT_LT(with.nees(), kLargestNees);
    with_m.add(with.errors().position_ned_m.head<2>().norm());
    without_m.add(without.errors().position_ned_m.head<2>().norm());
  }
  fmt::print("Drift in 60 s: {:.1f} m, and {:.1f} m without\n", with_m.value(), without_m.value());
  EXPECT_LT(with_m.value(), without_m.value() / 2);
}

TEST(WheelSpeedSensor, WithoutASignServesInReverseToo) {
  Scenario scenario = town_drive();
  scenario.config.auxiliary.wheel_speed.has_sign = false;
  scenario.motion.segments = {{5}, {.duration_s = 4, .speed_m_s = -3}, {6}, {.duration_s = 10, .speed_m_s = 10}, {10}};
  for (int seed = 1; seed <= 4; ++seed) {
    scenario.motion.heading_rad = seed;
    Trial trial(with_wheel(scenario, 0.02), seed);
    trial.run_to_end();
    EXPECT_TRUE(all_fused(trial, Source::kWheelSpeed, 330));
    EXPECT_LT(trial.nees(), kLargestNees);
  }
}

TEST(WheelSpeedSensor, IsGatedWhileItSpinsOrIsDead) {
  for (const auto& [gain, to_s] : {std::pair(1.5, 63.0), {0.0, 80.0}}) {
    Trial trial(with_wheel(town_drive({.rate_hz = 2, .outages = {{55, 200}}}), 0), 1);
    alter<WheelSpeed>(trial, 60, to_s, [by = gain](WheelSpeed& reading) { reading.speed_m_s *= by; });
    trial.run_until(to_s + 5);
    EXPECT_NEAR(trial.status(Source::kWheelSpeed).count(Fate::kGated), 10 * (to_s - 60), 1);
    EXPECT_EQ(trial.status(Source::kWheelSpeed).last_fate, Fate::kFused);
    EXPECT_EQ(trial.navigator.solution().reset_count, 0);
    EXPECT_LT(trial.nees(), kLargestNees);
  }
}

TEST(AuxiliarySensors, AreThinnedAndTakeAKnownDelay) {
  Scenario scenario = with_wheel(town_drive(), 0, {.rate_hz = 100, .latency_s = 0.3});
  scenario.config.auxiliary.wheel_speed.timing.delay_s = 0.3;
  Trial trial(scenario, 1);
  alter<WheelSpeed>(trial, [](WheelSpeed& reading) { reading.time_ns += 3 * kSecondNs / 10; });
  trial.run_until(30);
  EXPECT_TRUE(all_fused(trial, Source::kWheelSpeed, 280));
  EXPECT_GT(trial.status(Source::kWheelSpeed).count(Fate::kUnused), 2600);
  EXPECT_LT(trial.status(Source::kWheelSpeed).recent_nis, 1.5);
  EXPECT_EQ(trial.navigator.health().level, HealthLevel::kGood);
}

TEST(AuxiliarySensors, AddStatesOnlyWhenHeardAndSayWhatIsNotConfigured) {
  Scenario scenario = with_magnetometer(with_antennas(parked(10)));
  scenario.config.auxiliary = {};
  Trial trial(scenario, 1);
  Trial bare(parked(10), 1);
  trial.run_to_end();
  bare.run_to_end();
  EXPECT_EQ(trial.navigator.layout()->size(), bare.navigator.layout()->size());
  EXPECT_THAT(trial.status(Source::kDualAntenna).last_reason, HasSubstr("dual_antenna.baseline_m"));
  EXPECT_THAT(trial.status(Source::kMagnetometer).last_reason, HasSubstr("magnetometer.declination_deg"));
  EXPECT_THAT(finding(trial, "sensor_refused"), HasSubstr("the dual-antenna receiver"));
}

TEST(AuxiliarySensors, OfSpeedAloneAreNotAdvisedToTurnForTheHeading) {
  Scenario tunnel = town_drive({.rate_hz = 2, .outages = {{25, 1000}}});
  tunnel.imu.rate_hz = 25;
  Scenario with_log = tunnel;
  with_log.sensors["log"] = body_velocity_sensor({2}, {});
  for (const Scenario& scenario : {with_wheel(tunnel, 0), with_log}) {
    Trial trial(scenario, 1);
    trial.run_to_end();
    const Health health = trial.navigator.health();
    ASSERT_NE(advice_on(health, "heading"), nullptr);
    EXPECT_THAT(advice_on(health, "heading")->text, HasSubstr("no short manoeuvre would help"));
  }
}

TEST(AuxiliarySensors, OfHeadingLeaveAParkedVehicleInGoodHealth) {
  for (const bool magnetic : {false, true}) {
    Trial trial(magnetic ? with_magnetometer(parked(30)) : with_antennas(parked(30)), 1);
    trial.run_to_end();
    EXPECT_EQ(trial.navigator.health().level, HealthLevel::kGood);
    EXPECT_EQ(finding(trial, "heading_magnetic").empty(), !magnetic);
  }
}

TEST(VelocityLog, FindsTheHeadingOfAVesselThatCrabs) {
  Scenario vessel = cruise(Platform::kSea, 4);
  vessel.motion.segments.front() = {.duration_s = 20, .side_speed_m_s = 1};
  vessel.config.auxiliary.body_velocity = {.lever_arm_body_m = {6, 0, 3}, .mounting_rpy_rad = {0, 0, kPi / 4}};
  const auto fit = [](Scenario& scenario, Random& random) {
    const Mat3 body_R_log = matrix_from_rotation_vector({0, random.normal(kDegree), random.normal(kDegree)}) *
                            matrix_from_rpy({0, 0, kPi / 4});
    scenario.sensors["log"] =
        body_velocity_sensor({4}, {{6, 0, 3}, rpy_from_matrix(body_R_log), 0.02, random.normal(0.01)});
  };
  EXPECT_LT(expect_honest_runs(vessel, Source::kBodyVelocity, 6, fit), 2);
}

TEST(VelocityLog, CarriesADiveAfterLearningItsScaleAndMounting) {
  Scenario dive = cruise(Platform::kSea, 2, {.rate_hz = 2, .outages = {{60, 1000}}});
  dive.config.imu = kTactical;
  dive.motion.segments.push_back({.duration_s = 300, .turn_rad = 1});
  dive.imu.rate_hz = 25;
  dive.sensors["log"] = body_velocity_sensor({2}, {.mounting_rpy_rad = {0, 0, 1.5 * kDegree}, .scale_error = 0.015});
  Trial trial(dive, 1);
  trial.run_to_end();
  EXPECT_TRUE(learnt(trial, "log_scale", 0.015, 0.004));
  EXPECT_TRUE(learnt(trial, "log_yaw", 1.5 * kDegree, 0.5 * kDegree));
  EXPECT_TRUE(all_fused(trial, Source::kBodyVelocity, 700));
  EXPECT_LT(trial.errors().position_ned_m.norm(), 6);  // Of 600 m.
  EXPECT_LT(trial.nees(), kLargestNees);
}

TEST(VelocityLog, ThroughTheWaterOnOneOrTwoAxesLearnsTheCurrent) {
  for (const int axes : {1, 2}) {
    Scenario vessel = cruise(Platform::kSea, 5);
    vessel.sensors["log"] = body_velocity_sensor({2}, {.current_ned_m_s = Vec3(0.6, -0.4, 0), .axes = axes});
    Trial trial(vessel, 1);
    trial.run_to_end();
    EXPECT_TRUE(learnt(trial, "current_n", 0.6, 0.15));
    EXPECT_TRUE(learnt(trial, "current_e", -0.4, 0.15));
    EXPECT_TRUE(all_fused(trial, Source::kBodyVelocity, 110));
  }
}

TEST(VelocityLog, MendsAVelocityThatWasConfiguredWrongly) {
  Scenario vessel = cruise(Platform::kSea, 8);
  vessel.config.imu = kTactical;
  vessel.config.initial.rpy_sigma_rad.setConstant(0.05 * kDegree);
  vessel.config.initial.velocity_sigma_ned_m_s.setConstant(0.1);
  vessel.initial = {GivenError(), GivenError{Vec3(4, 0, 0)}, GivenError()};
  vessel.sensors = {{"log", body_velocity_sensor({2}, {})}};
  Trial trial(vessel, 1);
  trial.run_until(20);
  EXPECT_THAT(trial.navigator.take_resets().at(0).reason, HasSubstr("to the velocity log"));
  EXPECT_GT(trial.status(Source::kBodyVelocity).count(Fate::kFused), 15);
  EXPECT_LT(trial.errors().velocity_ned_m_s.norm(), 0.5);
}

TEST(DualAntennaSensor, FindsTheHeadingAtRest) {
  const auto fit = [](Scenario& scenario, Random& random) {
    const Vec3 told(0.2, 1.2, 0);
    scenario = with_antennas(
        scenario, {matrix_from_rotation_vector(random.normal3(0.5 * kDegree)) * told, 0.2 * kDegree, 0.4 * kDegree});
    scenario.config.auxiliary.dual_antenna.baseline_body_m = told;
  };
  Scenario scenario = town_drive();
  scenario.motion.segments.resize(4);
  EXPECT_LT(expect_honest_runs(scenario, Source::kDualAntenna, 3, fit), 1);
}

// Taken for the yaw, the azimuth of this line would be 14 degrees off.
TEST(DualAntennaSensor, IsUnbiasedAtThirtyDegreesOfRollWithAntennasAtDifferentHeights) {
  Scenario heeled = cruise(Platform::kSea, 3);
  heeled.motion.segments = {{5}, {.duration_s = 10, .roll_rad = 30 * kDegree}, {45}};
  heeled = with_antennas(heeled, {{2, 0, -1}});
  heeled.config.auxiliary.dual_antenna.mounting_sigma_rad = 0;
  double mean_rad = 0;
  for (int seed = 1; seed <= 5; ++seed) {
    Trial trial(heeled, seed);
    trial.run_to_end();
    EXPECT_TRUE(all_fused(trial, Source::kDualAntenna, 290));
    EXPECT_LT(trial.nees(), kLargestNees);
    mean_rad += trial.errors().attitude_ned_rad.z() / 5;
  }
  EXPECT_NEAR(mean_rad / kDegree, 0, 0.1);
}

TEST(DualAntennaSensor, MendsAWrongInitialHeadingButNotOneThatDrivingHasShown) {
  Scenario wrong = with_antennas(parked(10));
  wrong.initial = {GivenError(), GivenError(), GivenError{Vec3(0, 0, 120 * kDegree)}};
  Trial mended(wrong, 1);
  mended.run_to_end();
  EXPECT_THAT(mended.navigator.take_resets().at(0).reason, HasSubstr("to the dual-antenna receiver"));
  EXPECT_LT(mended.errors().attitude_ned_rad.norm(), kDegree);

  Trial driven(with_antennas(town_drive()), 1);
  alter<DualAntenna>(driven, 50, 100, [](DualAntenna& reading) { reading.heading_rad += 0.3; });
  driven.run_until(99);
  EXPECT_THAT(finding(driven, "sensor_refused"), HasSubstr("gated"));
  driven.run_until(101);
  EXPECT_EQ(driven.navigator.solution().reset_count, 0);
  EXPECT_EQ(driven.status(Source::kDualAntenna).last_fate, Fate::kFused);
}

TEST(MagnetometerSensor, FindsTrueNorthAtRestInEitherHemisphere) {
  Scenario drone = town_drive();
  drone.config.platform = Platform::kAir;
  drone.motion.segments.resize(4);
  const auto fit = [](Scenario& scenario, Random& random) {
    const double declination_rad = random.uniform(-0.4, 0.4);
    scenario = with_magnetometer(scenario, {.declination_rad = declination_rad + random.normal(3 * kDegree),
                                            .dip_rad = random.uniform(-1.2, 1.2),
                                            .mounting_rpy_rad = {kPi, 0, 1}});
    scenario.config.auxiliary.magnetometer.declination_rad = declination_rad;
  };
  EXPECT_LT(expect_honest_runs(drone, Source::kMagnetometer, 5, fit), 5);
}

TEST(MagnetometerSensor, LearnsHardIronInTurnsAndNotAtRest) {
  Scenario scenario = with_magnetometer(town_drive(), {.hard_iron_t = Vec3(2, -1.5, 1) * kMicrotesla});
  scenario.config.auxiliary.magnetometer.hard_iron_sigma_t = 2 * kMicrotesla;
  scenario.config.auxiliary.magnetometer.deviation_sigma_rad = 0.5 * kDegree;
  Trial trial(scenario, 1);
  trial.run_until(10);
  EXPECT_GT(calibration(trial, "hard_iron_x").sigma, 1.8);
  trial.run_to_end();
  EXPECT_TRUE(learnt(trial, "hard_iron_x", 2, 0.3));
  EXPECT_TRUE(learnt(trial, "hard_iron_y", -1.5, 0.3));
  EXPECT_TRUE(all_fused(trial, Source::kMagnetometer, 1150));
}

TEST(MagnetometerSensor, SitsOutADisturbanceAndNamesAWrongUnit) {
  Trial trial(with_magnetometer(parked(60)), 1);
  alter<MagneticField>(trial, 30, 40, [](MagneticField& reading) { reading.field_t += Vec3(3, 8, 15) * kMicrotesla; });
  trial.run_until(39);
  EXPECT_THAT(trial.status(Source::kMagnetometer).last_reason, HasSubstr("disturbed"));
  EXPECT_LT(trial.errors().attitude_ned_rad.norm(), 2 * kDegree);
  trial.run_until(50);
  EXPECT_TRUE(all_fused(trial, Source::kMagnetometer, 380));
  alter<MagneticField>(trial, [](MagneticField& reading) { reading.field_t /= 100; });
  trial.run_to_end();
  EXPECT_THAT(finding(trial, "sensor_refused"), HasSubstr("check the unit"));
}

// It climbs 150 m with GNSS, and comes down without.
Scenario barometric_flight(const BarometerPlan& plan) {
  Scenario flight = cruise(Platform::kAir, 15, {.rate_hz = 2, .outages = {{60, 1000}}});
  flight.motion.segments = {{.duration_s = 15, .turn_rad = 2},
                            {.duration_s = 5, .up_speed_m_s = 4},
                            {30},
                            {.duration_s = 10, .up_speed_m_s = -3},
                            {50}};
  flight.sensors["barometer"] = barometer_sensor({5}, plan);
  return flight;
}

TEST(BarometerSensor, IsHonestInAnyWeather) {
  const auto fit = [](Scenario& scenario, Random& random) {
    scenario.sensors["barometer"] = barometer_sensor(
        {5}, {.ground_pressure_pa = 101325 + random.normal(1500), .ground_temperature_k = 288 + random.normal(12)});
  };
  expect_honest_runs(barometric_flight({}), Source::kBarometer, 30, fit);
}

TEST(BarometerSensor, HoldsTheHeightWithoutGnssOnAHotDay) {
  Trial trial(barometric_flight({.ground_pressure_pa = 99000, .ground_temperature_k = 308}), 1);
  trial.run_to_end();
  EXPECT_TRUE(learnt(trial, "baro_scale", 1 - (308 - 3.7) / (288.15 - 4.7), 0.02));
  EXPECT_LT(std::abs(trial.errors().position_ned_m.z()), 2);
  EXPECT_LT(trial.navigator.solution().position_sigma_ned_m.z(), 2.5);
}

TEST(BarometerSensor, TakesAStepOfPressureIntoItsBias) {
  Trial trial(barometric_flight({}), 1);
  alter<AirPressure>(trial, 30, 1000, [](AirPressure& reading) { reading.pressure_pa += 300; });
  trial.run_until(40);
  EXPECT_LT(trial.status(Source::kBarometer).count(Fate::kGated), 20);
  EXPECT_EQ(trial.status(Source::kBarometer).last_fate, Fate::kFused);
  EXPECT_LT(std::abs(trial.errors().position_ned_m.z()), 1);
  EXPECT_EQ(trial.navigator.solution().reset_count, 0);
}

}  // namespace
}  // namespace navd::testing
