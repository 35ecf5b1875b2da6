#include <gmock/gmock.h>

#include "tests/core/navigator/scenarios.h"

namespace navd::testing {
namespace {

using ::testing::HasSubstr;

// Over several runs, the attitude is within `limit_deg` RMS at `until_s` and its covariance covers the error.
void expect_alignment(const Scenario& scenario, double until_s, double limit_deg) {
  ChiSquareSum nees;
  RootMeanSquare attitude_rad;
  for (int seed = 1; seed <= 6; ++seed) {
    Trial trial(scenario, seed);
    trial.run_until(until_s);
    attitude_rad.add(trial.errors().attitude_ned_rad.norm());
    nees.add(trial.nees(kVelocityState, 6), 6);
    EXPECT_EQ(trial.navigator.solution().reset_count, 0);
  }
  EXPECT_LT(attitude_rad.value(), limit_deg * kDegree);
  EXPECT_TRUE(nees.not_overconfident());
}

TEST(Transfer, AlignsFromALargeMountingError) { expect_alignment(ship_slave(), 130, 0.1); }

TEST(Transfer, UsesTheSlavesGyroWithoutAMasterRate) {
  expect_alignment(ship_slave({.velocity_sigma_m_s = 0.02, .gives_rate = false}), 130, 0.1);
}

TEST(Transfer, FindsTheLeverArmAndGivesItsVerdict) {
  Trial trial(ship_slave(), 1);
  EXPECT_EQ(trial.navigator.transfer()->master, TransferReport::Master::kAwaited);
  trial.run_until(3);
  EXPECT_FALSE(trial.navigator.transfer()->aligned);
  EXPECT_THAT(trial.navigator.transfer()->reason, HasSubstr("heading sigma"));
  trial.run_until(130);
  const TransferReport report = *trial.navigator.transfer();
  EXPECT_TRUE(report.aligned) << report.reason;
  EXPECT_LT((*report.mounting_rpy_rad - Vec3(8, -10, 12) * kDegree).norm(), 0.2 * kDegree);
  EXPECT_LT((trial.navigator.solution().master_lever_arm_m->value - Vec3(12.3, -4.4, -5.7)).norm(), 0.08);
}

Scenario attitude_matched(MasterPlan master) {
  master.velocity_sigma_m_s = 0.02;
  master.attitude_sigma_rad = 0.02 * kDegree;
  Scenario scenario = ship_slave(master);
  scenario.config.master->match_attitude = true;
  return scenario;
}

TEST(Transfer, AttitudeMatchingAlignsOnWavesAlone) {
  expect_alignment(attitude_matched({}), 55, 0.08);
  Trial velocity_only(ship_slave(), 1);
  velocity_only.run_until(55);
  EXPECT_GT(velocity_only.navigator.transfer()->heading_sigma_rad, 0.12 * kDegree);
}

TEST(Transfer, AllowsForFlexure) {
  Scenario scenario = attitude_matched({.flexure_sigma_rad = 0.1 * kDegree});
  Trial rigid(scenario, 1);
  rigid.run_until(60);
  EXPECT_GT(rigid.status(Source::kMasterAttitude).count(Fate::kGated), 50);
  scenario.config.master->flexure_sigma_rad = 0.1 * kDegree;
  expect_alignment(scenario, 130, 0.1);
}

TEST(Transfer, EstimatesOrIsToldTheMastersDelay) {
  Scenario estimated = attitude_matched({.delay_s = 0.04});
  Scenario told = estimated;
  estimated.config.master->delay_sigma_s = 0.05;
  told.config.master->delay_s = 0.04;
  expect_alignment(estimated, 130, 0.05);
  expect_alignment(told, 130, 0.05);
  Trial trial(estimated, 1);
  trial.run_until(60);
  EXPECT_NEAR(*trial.navigator.transfer()->delay_s, 0.04, 0.002);
}

TEST(Transfer, FollowsAMasterThatResetsAndKeepsItsAlignment) {
  Trial trial(ship_slave(), 1);
  trial.tamper = [&](Input& input) {
    if (auto* master = std::get_if<MasterSolution>(&input)) {
      master->reset_count = trial.simulation.elapsed_s() > 130 ? 1 : 0;
      if (master->reset_count == 0) master->velocity_ned_m_s.x() += 0.3;
    }
    return true;
  };
  trial.run_until(140);
  EXPECT_EQ(trial.navigator.transfer()->master_resets, 1);
  EXPECT_THAT(trial.navigator.take_resets().back().reason, HasSubstr("the master was reset"));
  EXPECT_EQ(trial.status(Source::kMasterVelocity).count(Fate::kGated), 0);
  EXPECT_LT(trial.errors().attitude_ned_rad.norm(), 0.15 * kDegree);
  EXPECT_LT(trial.errors().velocity_ned_m_s.norm(), 0.03);
}

TEST(Transfer, CarriesOnWithGnssWhenTheMasterGoes) {
  Scenario scenario = ship_slave({.velocity_sigma_m_s = 0.02}, {.rate_hz = 10, .outages = {{125, 1000}}});
  scenario.sensors["gnss"] = gnss_fix_sensor({.first_s = 120}, {});
  Trial trial(scenario, 1);
  trial.run_to_end();
  EXPECT_EQ(trial.navigator.transfer()->master, TransferReport::Master::kLost);
  EXPECT_GT(trial.status(Source::kGnssPosition).count(Fate::kFused), 55);
  EXPECT_LT(trial.errors().position_ned_m.norm(), 2);
  EXPECT_LT(trial.errors().attitude_ned_rad.norm(), 0.15 * kDegree);
}

TEST(Transfer, AMasterThatComesLateEndsTheSearchForHeading) {
  Scenario scenario = ship_slave({.velocity_sigma_m_s = 0.02}, {.rate_hz = 10, .first_s = 4});
  scenario.sensors["gnss"] = gnss_fix_sensor({}, {});
  Trial trial(scenario, 1);
  trial.run_until(3.9);
  EXPECT_EQ(trial.navigator.solution().stage, Stage::kFindingHeading);
  trial.run_until(4.1);
  EXPECT_EQ(trial.navigator.solution().stage, Stage::kNavigating);
  trial.run_until(130);
  EXPECT_LT(trial.errors().attitude_ned_rad.norm(), 0.15 * kDegree);
}

TEST(Transfer, AMasterWithoutConfigurationIsRefused) {
  Navigator navigator({});
  EXPECT_THAT(message_of(navigator.add(MasterSolution{kWeekNs})), HasSubstr("no master section"));
}

}  // namespace
}  // namespace navd::testing
