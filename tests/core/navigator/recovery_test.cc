// Gates, resets, and constraints that must give way.
#include <gmock/gmock.h>

#include "tests/core/navigator/checks.h"
#include "tests/core/navigator/scenarios.h"

namespace navd::testing {
namespace {

using ::testing::HasSubstr;

void move_fixes(Trial& trial, double from_s, double to_s, double north_m) {
  alter<GnssFix>(trial, from_s, to_s, [=](GnssFix& fix) { fix.place.lat_rad += north_m / kEarthRadiusM; });
}

TEST(Alignment, GoesThroughItsStagesAndWithholdsWhatIsUnknown) {
  Trial trial(town_drive(), 1);
  EXPECT_EQ(trial.navigator.solution().stage, Stage::kWaiting);
  trial.run_until(0.5);
  EXPECT_EQ(trial.navigator.solution().stage, Stage::kLevelling);
  EXPECT_FALSE(trial.navigator.solution().place);
  trial.run_until(10);
  EXPECT_EQ(trial.navigator.solution().stage, Stage::kFindingHeading);
  EXPECT_FALSE(trial.navigator.solution().heading_known);
  EXPECT_GT(trial.status(Source::kZeroVelocity).count(Fate::kFused), 25);
  trial.run_until(20);
  EXPECT_EQ(trial.navigator.solution().stage, Stage::kNavigating);
  EXPECT_LT(trial.errors().attitude_ned_rad.norm(), 5 * kDegree);
}

TEST(Alignment, LevellingFromALargeTiltSaysNothingOfTheHeading) {
  Scenario scenario = town_drive();
  scenario.config.platform = Platform::kAir;
  scenario.config.initial.rpy_sigma_rad.setConstant(5 * kDegree);
  scenario.initial = {GivenError(), GivenError(), GivenError{Vec3(5, -4, 3) * kDegree}};
  scenario.sensors["gnss"] = gnss_fix_sensor({}, {scenario.config.gnss.lever_arm_body_m, {1, 1, 2}, 0.005});
  Trial trial(scenario, 1);
  trial.run_until(9);
  EXPECT_LT(trial.errors().attitude_ned_rad.head<2>().norm(), kDegree);
  EXPECT_GT(trial.navigator.solution().attitude_sigma_ned_rad.z(), 4 * kDegree);
}

TEST(Recovery, AnOutlierIsGatedWithoutAReset) {
  Trial trial(town_drive(), 1);
  move_fixes(trial, 30, 30.5, 20);
  trial.run_until(31);
  EXPECT_EQ(trial.status(Source::kGnssPosition).count(Fate::kGated), 1);
  EXPECT_THAT(trial.status(Source::kGnssPosition).last_reason, HasSubstr("sigmas"));
  EXPECT_GT(trial.status(Source::kGnssPosition).count(Fate::kFused), 57);
  EXPECT_LT(trial.errors().position_ned_m.norm(), 1);
  EXPECT_TRUE(trial.navigator.take_resets().empty());
}

TEST(Recovery, AFarOffFirstFixIsLeftWithinSeconds) {
  Trial trial(town_drive(), 1);
  move_fixes(trial, 0, 1.6, 60e3);
  trial.run_until(7);
  EXPECT_LT(trial.errors().position_ned_m.norm(), 3);
  EXPECT_EQ(trial.navigator.take_resets().size(), 1);
  EXPECT_TRUE(trial.navigator.take_resets().empty());
  trial.run_until(60);
  EXPECT_GT(trial.status(Source::kGnssPosition).count(Fate::kFused), 105);
  EXPECT_LT(trial.nees(), 28);
}

TEST(Recovery, GoodFixesAreTakenAfterAnOutageWithAnUnmodelledBias) {
  Scenario scenario = town_drive({.rate_hz = 2, .outages = {{40, 70}}});
  scenario.config.platform = Platform::kAir;
  scenario.motion.segments.back().duration_s = 120;
  Trial trial(scenario, 1);
  trial.run_until(40);
  trial.simulation.imu().gyro.bias.x() += 0.2 * kDegree;
  trial.run_until(150);
  const std::uint64_t gated = trial.status(Source::kGnssPosition).count(Fate::kGated);
  const std::uint64_t fused = trial.status(Source::kGnssPosition).count(Fate::kFused);
  EXPECT_GT(trial.navigator.solution().reset_count, 0);
  trial.run_to_end();
  EXPECT_EQ(trial.status(Source::kGnssPosition).count(Fate::kFused), fused + 60);
  EXPECT_EQ(trial.status(Source::kGnssPosition).count(Fate::kGated), gated);
  EXPECT_LT(trial.errors().position_ned_m.norm(), 1);
  EXPECT_LT(trial.errors().attitude_ned_rad.norm(), kDegree);
}

TEST(Recovery, AWrongInitialHeadingIsGivenUp) {
  Scenario scenario = town_drive();
  scenario.initial = {GivenError(), GivenError(), GivenError{Vec3(0, 0, 150 * kDegree)}};
  Trial trial(scenario, 1);
  trial.run_to_end();
  EXPECT_LT(trial.errors().attitude_ned_rad.norm(), 2 * kDegree);
}

TEST(Recovery, AnOperatorsResetWorksWhileStreaming) {
  Trial trial(town_drive(), 1);
  trial.run_until(35);
  trial.navigator.reset("asked for");
  EXPECT_FALSE(trial.navigator.solution().place);
  EXPECT_THAT(trial.navigator.take_resets().at(0).reason, HasSubstr("asked for"));
  trial.run_until(80);
  EXPECT_LT(trial.errors().attitude_ned_rad.norm(), kDegree);
}

TEST(Constraints, ApplyOnlyOnLand) {
  for (const Platform platform : {Platform::kLand, Platform::kSea, Platform::kAir, Platform::kHandheld}) {
    Scenario scenario = town_drive();
    scenario.config.platform = platform;
    Trial trial(scenario, 1);
    trial.run_until(30);
    for (const Source source : {Source::kZeroVelocity, Source::kZeroRate, Source::kNoSideslip}) {
      EXPECT_EQ(trial.status(source).count(Fate::kFused) > 0, platform == Platform::kLand) << name_of(source);
    }
  }
}

TEST(Constraints, ASmoothCruiseIsNotTakenForStanding) {
  for (const double speed_m_s : {0.5, 20.0}) {
    Scenario scenario = town_drive({.rate_hz = 2, .outages = {{20, 30}}});
    scenario.motion.speed_m_s = speed_m_s;
    scenario.motion.segments = {{30}};
    Trial trial(scenario, 1);
    trial.run_until(22);
    EXPECT_EQ(trial.status(Source::kZeroVelocity).count(Fate::kFused), 0) << speed_m_s;
    EXPECT_TRUE(all_fused(trial, Source::kGnssVelocity, 37));
    EXPECT_LT(trial.errors().velocity_ned_m_s.norm(), 0.3);
  }
}

TEST(Constraints, GiveWayInASkid) {
  Scenario scenario = town_drive();
  scenario.motion.segments.back() = {.duration_s = 1, .side_speed_m_s = 4};
  scenario.motion.segments.insert(scenario.motion.segments.end(), {{5}, {.duration_s = 1, .side_speed_m_s = 0}, {20}});
  Trial trial(scenario, 1);
  trial.run_until(66);
  EXPECT_LT(trial.errors().attitude_ned_rad.norm(), 0.5 * kDegree);
  const std::uint64_t fused = trial.status(Source::kNoSideslip).count(Fate::kFused);
  trial.run_to_end();
  EXPECT_GT(trial.status(Source::kNoSideslip).count(Fate::kFused), fused + 50);
  EXPECT_TRUE(all_fused(trial, Source::kGnssVelocity, 165));
}

TEST(Constraints, AParkedCarHoldsItsHeadingAgainstALargeGyroBias) {
  Scenario scenario = town_drive();
  scenario.config.imu.gyro_bias_rad_s = 0.5 * kDegree;
  scenario.initial.rpy_rad = GivenError{Vec3::Zero()};
  scenario.motion.segments = {{600}};
  Trial trial(scenario, 1);
  trial.simulation.imu().gyro.bias.z() = 0.5 * kDegree;
  trial.run_to_end();
  EXPECT_LT(std::abs(trial.errors().attitude_ned_rad.z()), 1.5 * kDegree);
  EXPECT_TRUE(all_fused(trial, Source::kGnssPosition, 1190));
  // Nothing has told it the heading, so the sigma mustn't shrink much below the 5 degrees that it was given.
  EXPECT_GT(trial.navigator.solution().attitude_sigma_ned_rad.z(), 3.5 * kDegree);
}

TEST(Gnss, AVelocityLagIsEstimated) {
  Scenario scenario = town_drive();
  scenario.sensors["gnss"] =
      gnss_fix_sensor({4}, {scenario.config.gnss.lever_arm_body_m, {0.02, 0.02, 0.04}, 0.03, 0.13});
  Trial trial(scenario, 1);
  trial.run_to_end();
  const Covariance states = *trial.navigator.covariance();
  const auto lag = std::ranges::find(states.names, "gnss_velocity_lag") - states.names.begin();
  EXPECT_NEAR(states.values.at(lag), 0.13, 0.01);
  EXPECT_TRUE(all_fused(trial, Source::kGnssVelocity, 470));
}

}  // namespace
}  // namespace navd::testing
