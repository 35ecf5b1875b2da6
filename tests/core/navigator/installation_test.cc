// Sensors that sit or read otherwise than declared: what is estimated, and what is set aside and named.
#include <gmock/gmock.h>

#include "core/sensors/imu_grades.h"
#include "core/simulation/gnss_receiver.h"
#include "tests/core/navigator/checks.h"
#include "tests/core/navigator/equipment.h"

namespace navd::testing {
namespace {

using ::testing::HasSubstr;

TEST(Installation, TheLeverArmIsEstimatedInTurns) {
  Scenario scenario = town_drive();
  scenario.config.gnss.lever_arm_sigma_m = 0.5;
  scenario.sensors["gnss"] = gnss_fix_sensor({4}, {{1.1, 0.3, -1}, {0.02, 0.02, 0.04}, 0.03});
  for (int seed = 1; seed <= 4; ++seed) {
    Trial trial(scenario, seed);
    trial.run_to_end();
    EXPECT_TRUE(learnt(trial, "gnss_lever_x", 1.1, 0.15));
    EXPECT_TRUE(learnt(trial, "gnss_lever_y", 0.3, 0.15));
    EXPECT_GT(calibration(trial, "gnss_lever_z").sigma, 0.3);  // The road is level.
    EXPECT_TRUE(all_fused(trial, Source::kGnssPosition, 470));
    EXPECT_LT(trial.nees(), kLargestNees);
  }
}

TEST(Installation, ACarsMountingIsEstimatedOrElseNamed) {
  Scenario scenario = town_drive();
  scenario.installation.body_rpy_rad = Vec3(0, 4, -8) * kDegree;
  Trial near(scenario, 1);
  near.run_to_end();
  EXPECT_NEAR(calibration(near, "wheel_yaw").value / kDegree, 8, 0.5);
  EXPECT_NEAR(calibration(near, "wheel_pitch").value / kDegree, 4, 0.5);
  EXPECT_GT(near.status(Source::kNoSideslip).count(Fate::kFused), 450);
  EXPECT_EQ(finding(near, "imu_mounting"), "");

  scenario.installation.body_rpy_rad = {0, 0, -kPi / 2};
  Trial far(scenario, 1);
  far.run_to_end();
  EXPECT_THAT(finding(far, "imu_mounting"), HasSubstr("90 degrees to the right"));
  EXPECT_TRUE(all_fused(far, Source::kGnssPosition, 230));
}

TEST(Installation, EachGradeOfImuAlignsAndIsHonest) {
  double last_deg = 180;
  for (const ImuGrade grade :
       {ImuGrade::kConsumer, ImuGrade::kIndustrial, ImuGrade::kTactical, ImuGrade::kNavigation}) {
    Scenario scenario = town_drive();
    scenario.config.imu = errors_of(grade);
    Trial trial(scenario, 1);
    trial.run_to_end();
    EXPECT_TRUE(all_fused(trial, Source::kGnssPosition, 230));
    EXPECT_LT(trial.nees(), kLargestNees);
    const double sigma_deg = trial.navigator.solution().attitude_sigma_ned_rad.z() / kDegree;
    EXPECT_LT(sigma_deg, last_deg);
    last_deg = sigma_deg;
  }
}

TEST(Installation, AWheelsLagIsEstimated) {
  Trial trial(with_wheel(town_drive(), 0.02, {.rate_hz = 10, .latency_s = 0.2}), 1);
  alter<WheelSpeed>(trial, [](WheelSpeed& reading) { reading.time_ns += kSecondNs / 5; });
  trial.run_to_end();
  EXPECT_NEAR(calibration(trial, "wheel_lag").value, 0.2, 0.02);
  EXPECT_TRUE(all_fused(trial, Source::kWheelSpeed, 1150));
  EXPECT_TRUE(all_fused(trial, Source::kGnssVelocity, 230));
  EXPECT_LT(trial.nees(), kLargestNees);
}

TEST(Installation, ASlaveThatIsDeclaredToLieOnItsSideIsNotBlamed) {
  Scenario scenario = ship_slave();
  scenario.installation.body_rpy_rad = scenario.config.master->mounting_rpy_rad = {kPi / 2, 0, 0};
  Trial trial(scenario, 1);
  trial.run_until(10);
  EXPECT_TRUE(all_fused(trial, Source::kMasterVelocity, 90));
  EXPECT_EQ(finding(trial, "imu_on_its_side"), "");
}

TEST(WrongSensor, AWheelIsNamedAndNotBelievedInATunnelUntilItIsMended) {
  const std::vector<std::pair<double, const char*>> cases = {
      {3.6, "km/h"}, {2.237, "mph"}, {-1, "wrong sign"}, {0, "dead"}};
  for (const auto& [gain, text] : cases) {
    SCOPED_TRACE(text);
    Trial trial(with_wheel(town_drive({.rate_hz = 2, .outages = {{60, 85}}}), 0), 1);
    alter<WheelSpeed>(trial, 0, 90, [by = gain](WheelSpeed& reading) { reading.speed_m_s *= by; });
    trial.run_until(55);
    EXPECT_THAT(finding(trial, "sensor_refused"), HasSubstr(text));
    trial.run_until(84);
    EXPECT_LT(trial.nees(), kLargestNees);
    trial.run_until(95);
    EXPECT_EQ(trial.status(Source::kWheelSpeed).last_fate, Fate::kFused);
    EXPECT_EQ(trial.navigator.solution().reset_count, 0);
    EXPECT_TRUE(all_fused(trial, Source::kGnssPosition, 135));
  }
}

TEST(WrongSensor, ALogInKnotsIsNamed) {
  Scenario vessel = cruise(Platform::kSea, 4);
  vessel.initial = {GivenError(), GivenError(), GivenError()};
  vessel.sensors["log"] = body_velocity_sensor({2}, {.scale_error = 3600 / 1852.0 - 1});
  Trial trial(vessel, 1);
  trial.run_to_end();
  EXPECT_THAT(finding(trial, "sensor_refused"), HasSubstr("probably in knots"));
  EXPECT_GT(trial.status(Source::kGnssPosition).count(Fate::kFused), 110);
  EXPECT_LT(trial.nees(), kLargestNees);
}

// The compass has the heading before any manoeuvre, so at first it is GNSS that is gated.
void expect_heading_without_compass(Trial& trial, const char* advice) {
  trial.run_until(90);
  const SourceStatus before = trial.status(Source::kGnssPosition);
  const std::uint32_t resets = trial.navigator.solution().reset_count;
  trial.run_to_end();
  EXPECT_THAT(finding(trial, "sensor_refused"), HasSubstr(advice));
  EXPECT_EQ(trial.status(Source::kGnssPosition).count(Fate::kGated), before.count(Fate::kGated));
  EXPECT_EQ(trial.navigator.solution().reset_count, resets);
  EXPECT_LT(trial.errors().attitude_ned_rad.norm(), 2 * kDegree);
}

TEST(WrongSensor, SwappedAntennasGiveWayToGnssOfAnyKind) {
  const Vec3 arm_m = town_drive().config.gnss.lever_arm_body_m;
  for (const SensorPlan& gnss : {town_drive().sensors["gnss"], gnss_fix_sensor({1}, {arm_m, {1.5, 1.5, 3}}),
                                 raw_gnss_sensor({1}, {.lever_arm_body_m = arm_m})}) {
    Scenario scenario = with_antennas(town_drive());
    scenario.sensors["gnss"] = gnss;
    scenario.config.auxiliary.dual_antenna.baseline_body_m = -Vec3::UnitX();
    Trial trial(scenario, 1);
    expect_heading_without_compass(trial, "the order of the antennas");
  }
}

TEST(WrongSensor, AMagnetometerThatFacesAnotherWayGivesWayToGnss) {
  Scenario scenario = with_magnetometer(town_drive());
  scenario.config.auxiliary.magnetometer.mounting_rpy_rad = {0, 0, kPi / 2};
  Trial trial(scenario, 1);
  expect_heading_without_compass(trial, "magnetometer.mounting_rpy_deg");
}

TEST(WrongSensor, AMendedCompassIsTrustedAfterAManoeuvreOrAReset) {
  for (const bool reset : {false, true}) {
    Trial trial(with_antennas(town_drive()), 1);
    alter<DualAntenna>(trial, 0, 45, [](DualAntenna& reading) { reading.heading_rad += kPi; });
    trial.run_until(45);
    ASSERT_TRUE(trial.status(Source::kDualAntenna).distrusted);
    if (reset) trial.navigator.reset("mended");
    trial.run_until(reset ? 48 : 80);
    EXPECT_EQ(trial.status(Source::kDualAntenna).last_fate, Fate::kFused);
    EXPECT_LT(std::abs(trial.errors().attitude_ned_rad.z()), 2 * kDegree);
  }
}

TEST(WrongSensor, ASoundCompassIsNotBlamedForAReceiverThatJumps) {
  // Once in a straight line, where nothing has tried the compass, and often after a turn.
  for (const auto& [from_s, to_s] : {std::pair(5, 10), {55, 115}}) {
    Scenario vessel = with_antennas(cruise(Platform::kSea, 5));
    vessel.motion.segments.push_back({70});
    Trial trial(vessel, 1);
    alter<GnssFix>(trial, from_s, to_s, [&](GnssFix& fix) {
      if (static_cast<int>(trial.simulation.elapsed_s()) % 20 < 10) fix.place.lat_rad += 30 / kEarthRadiusM;
    });
    trial.run_to_end();
    EXPECT_GE(trial.navigator.solution().reset_count, 2);
    EXPECT_EQ(trial.status(Source::kDualAntenna).count(Fate::kInvalid), 0);
  }
}

}  // namespace
}  // namespace navd::testing
