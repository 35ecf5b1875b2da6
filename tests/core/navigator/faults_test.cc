// Mistakes of installation, which health must name, and motions that a filter must not mind.
#include <gmock/gmock.h>

#include <algorithm>

#include "core/simulation/gnss_receiver.h"
#include "tests/core/navigator/checks.h"
#include "tests/core/navigator/scenarios.h"

namespace navd::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

void expect_no_blame(const Trial& trial) {
  for (const char* code : {"accel_units", "gyro_units", "imu_upside_down", "imu_on_its_side", "imu_mirrored",
                           "imu_clipping", "imu_mounting", "imu_time", "imu_silent", "clock_offset"}) {
    EXPECT_EQ(finding(trial, code), "");
  }
}

double apart_m(const Trial& one, const Trial& other) {
  return (ecef_from_geodetic(*one.navigator.solution().place) - ecef_from_geodetic(*other.navigator.solution().place))
      .norm();
}

TEST(TimeFaults, NeitherTheEndOfAWeekNorTheYearMatters) {
  Trial usual(town_drive(), 1);
  usual.run_until(40);
  // Weeks of 1999, 2009 and 2019. The first and the last end as the broadcast week number rolls over.
  for (const int week : {1024, 1530, 2048}) {
    Scenario scenario = town_drive();
    scenario.motion.start_ns = week * kWeekNs - 25 * kSecondNs;
    Trial trial(scenario, 1);
    trial.run_until(40);
    EXPECT_TRUE(all_fused(trial, Source::kImu, 4000));
    EXPECT_TRUE(all_fused(trial, Source::kGnssPosition, 75));
    EXPECT_LT(apart_m(trial, usual), 1e-6);
  }
}

TEST(TimeFaults, AnImuThatCountsSecondsOfTheWeekIsNamedAndAResetMendsIt) {
  Trial trial(town_drive(), 1);
  trial.run_until(15);
  trial.tamper = [](Input& input) {
    if (auto* sample = std::get_if<ImuSample>(&input)) sample->time_ns -= kWeekNs;
    if (auto* fix = std::get_if<GnssFix>(&input)) fix->time_ns -= kWeekNs;
    return true;
  };
  trial.run_until(16);
  EXPECT_THAT(finding(trial, "imu_time"), AllOf(HasSubstr("went back by 604800.0 s"), HasSubstr("week number")));
  trial.navigator.reset("asked for");
  trial.run_until(60);
  EXPECT_TRUE(all_fused(trial, Source::kGnssPosition, 105));
  expect_no_blame(trial);
}

TEST(TimeFaults, HealthNamesAClockThatIsOffUntilItIsMended) {
  const std::vector<std::pair<std::int64_t, const char*>> cases = {
      {-18, "about 18 s behind the IMU: that is GPS time minus UTC, so those stamps"},
      {18, "about 18 s ahead of the IMU: that is GPS time minus UTC, so the IMU's stamps"},
      {315964782, "Unix time"},
      {7182, "local time"},
      {-1024 * 604800, "week number"},
      {-3, "filter.late_window_s"}};
  for (const auto& [off_s, text] : cases) {
    Trial trial(town_drive({.rate_hz = 2, .latency_s = 0.2}), 1);
    alter<GnssFix>(trial, 0, 5, [by_s = off_s](GnssFix& fix) { fix.time_ns += by_s * kSecondNs; });
    trial.run_until(5);
    EXPECT_THAT(finding(trial, "clock_offset"), HasSubstr(text));
    trial.run_until(10);
    EXPECT_TRUE(all_fused(trial, Source::kGnssPosition, 9));
    expect_no_blame(trial);
  }
}

// A recording is merged by its stamps, so its fixes seem to be on time, and only the motion gives the offset away.
TEST(TimeFaults, HealthNamesAnOffsetInInputThatWasSortedByItsStamps) {
  for (const auto& [off_s, with_velocity] : {std::pair(-18, true), {-18, false}, {5, true}}) {
    Scenario scenario = town_drive();
    scenario.motion.segments.insert(scenario.motion.segments.begin(), {20});
    scenario.motion.segments.back() = {40};
    if (!with_velocity) scenario.sensors["gnss"] = gnss_fix_sensor({2}, {.sigma_ned_m = {0.05, 0.05, 0.1}});
    Trial trial(scenario, 1);
    std::vector<std::pair<TimeNs, Input>> inputs;
    trial.tamper = [&, by_s = off_s](Input& input) {
      auto* fix = std::get_if<GnssFix>(&input);
      inputs.emplace_back(fix != nullptr ? fix->time_ns += by_s * kSecondNs : trial.simulation.time_ns(), input);
      return false;
    };
    trial.run_until(115);
    std::ranges::stable_sort(inputs, {}, &std::pair<TimeNs, Input>::first);
    for (const auto& [time_ns, input] : inputs) {
      if (time_ns < scenario.motion.start_ns + 95 * kSecondNs) std::ignore = trial.navigator.add(input);
    }
    EXPECT_THAT(finding(trial, "clock_offset"),
                HasSubstr(off_s < 0 ? "about 18 s behind the IMU: that is GPS time minus UTC" : "about 5 s ahead"));
  }
}

TEST(TimeFaults, AnImuThatFallsSilentIsNamedAndNoClockIsBlamed) {
  Trial trial(town_drive(), 1);
  trial.run_until(20);
  trial.tamper = [](const Input& input) { return !std::holds_alternative<ImuSample>(input); };
  trial.run_until(38.2);
  EXPECT_THAT(finding(trial, "imu_silent"), HasSubstr("silent for 18 s"));
  EXPECT_EQ(finding(trial, "clock_offset"), "");
  trial.tamper = nullptr;
  trial.run_until(42);
  EXPECT_EQ(trial.status(Source::kGnssPosition).last_fate, Fate::kFused);
  expect_no_blame(trial);
}

TEST(TimeFaults, ADelayOfFixesIsConfiguredOrEstimated) {
  Scenario scenario = town_drive();
  scenario.sensors["gnss"] = gnss_fix_sensor({.rate_hz = 4, .latency_s = 0.13},
                                             {scenario.config.gnss.lever_arm_body_m, {0.02, 0.02, 0.04}, 0.03});
  for (const bool configured : {true, false}) {
    scenario.config.gnss.delay_s = configured ? 0.13 : 0;
    scenario.config.gnss.time_offset_sigma_s = configured ? 0 : 0.2;
    Trial trial(scenario, 1);
    alter<GnssFix>(trial, [](GnssFix& fix) { fix.time_ns += to_nanoseconds(0.13); });
    trial.run_to_end();
    EXPECT_TRUE(all_fused(trial, Source::kGnssPosition, 470));
    EXPECT_TRUE(all_fused(trial, Source::kGnssVelocity, 470));
    if (configured) {
      EXPECT_LT(trial.errors().position_ned_m.norm(), 0.1);
    } else {
      EXPECT_NEAR(calibration(trial, "gnss_time_offset").value, -0.13, 0.01);
    }
  }
}

TEST(TimeFaults, ALagOfVelocitiesIsConfigured) {
  Scenario scenario = town_drive();
  scenario.config.gnss.velocity_lag_sigma_s = 0;
  scenario.sensors["gnss"] =
      gnss_fix_sensor({4}, {scenario.config.gnss.lever_arm_body_m, {0.02, 0.02, 0.04}, 0.03, 0.13});
  Trial untold(scenario, 1);
  untold.run_until(60);
  ChiSquareSum untold_nis;
  untold_nis.add(untold.status(Source::kGnssVelocity));
  EXPECT_FALSE(untold_nis.not_overconfident());
  scenario.config.gnss.velocity_lag_s = 0.13;
  Trial told(scenario, 1);
  told.run_until(60);
  EXPECT_TRUE(all_fused(told, Source::kGnssVelocity, 230));
  ChiSquareSum nis;
  nis.add(told.status(Source::kGnssVelocity));
  EXPECT_TRUE(nis.not_overconfident());
}

TEST(ValueFaults, RatesAndIncrementsGiveTheSameDrive) {
  // The simulator draws the noise of the two kinds apart, so this IMU has none.
  Scenario scenario = town_drive({.rate_hz = 2, .outages = {{45, 60}}});
  scenario.imu.errors = kMems;
  scenario.imu.errors->gyro_noise_rad_sqrt_s = scenario.imu.errors->accel_noise_m_s_sqrt_s = 0;
  Trial increments(scenario, 1);
  scenario.imu.output = ImuSample::Kind::kRates;
  Trial rates(scenario, 1);
  increments.run_until(59);
  rates.run_until(59);
  EXPECT_TRUE(all_fused(rates, Source::kGnssPosition, 85));
  EXPECT_LT(apart_m(rates, increments), 0.02);
  EXPECT_LT((rates.errors().attitude_ned_rad - increments.errors().attitude_ned_rad).norm(), 0.005 * kDegree);
}

TEST(ValueFaults, HealthNamesTheAccelerometersLikelyUnit) {
  const std::vector<std::pair<double, const char*>> cases = {{1 / kStandardGravity, "probably in g"},
                                                             {1000 / kStandardGravity, "in mg"},
                                                             {1 / 0.3048, "ft/s^2"},
                                                             {0.01, "increments are probably sent as rates"}};
  for (const auto& [gain, text] : cases) {
    Trial trial(town_drive(), 1);
    alter<ImuSample>(trial, 0, 4, [by = gain](ImuSample& sample) { sample.accel *= by; });
    trial.run_until(4);
    EXPECT_THAT(finding(trial, "accel_units"), HasSubstr(text));
    EXPECT_EQ(trial.navigator.health().level, HealthLevel::kBad);
    trial.navigator.reset("mended");
    trial.run_until(10);
    EXPECT_EQ(trial.status(Source::kGnssPosition).last_fate, Fate::kFused);
    expect_no_blame(trial);
  }
}

TEST(ValueFaults, HealthNamesGyrosInDegreesAtRestInAFastTurnAndInASlowOne) {
  Scenario slow = town_drive();
  slow.config.platform = Platform::kAir;
  slow.config.imu = kTactical;
  slow.motion.speed_m_s = 10;
  slow.motion.segments = {{10}, {.duration_s = 30, .turn_rad = 40 * kDegree}, {10}};
  Scenario still = town_drive();
  still.motion.segments = {{30}};
  for (const auto& [scenario, at_s] : {std::pair(still, 30), {town_drive(), 25}, {slow, 50}}) {
    Trial trial(scenario, 1);
    alter<ImuSample>(trial, [](ImuSample& sample) { sample.gyro /= kDegree; });
    trial.run_until(at_s);
    EXPECT_THAT(finding(trial, "gyro_units"), HasSubstr("probably in deg/s")) << at_s;
  }
}

TEST(ValueFaults, ARobotThatTrulySpinsIsNotBlamed) {
  Scenario robot = town_drive();
  robot.config.gnss.lever_arm_body_m.setZero();
  robot.sensors["gnss"] = gnss_fix_sensor({2}, {Vec3::Zero(), {0.3, 0.3, 0.5}, 0.05});
  robot.motion.segments = {{5}, {.duration_s = 6, .spin_rad = 24}, {5}};
  Trial trial(robot, 1);
  trial.run_to_end();
  EXPECT_TRUE(all_fused(trial, Source::kGnssPosition, 28));
  expect_no_blame(trial);
}

TEST(ValueFaults, HealthNamesGyrosOfTheWrongSignByFixesOrByRawGnss) {
  Scenario raw = town_drive();
  raw.sensors["gnss"] = raw_gnss_sensor({1}, {.lever_arm_body_m = raw.config.gnss.lever_arm_body_m});
  for (const Scenario& scenario : {town_drive(), raw}) {
    Trial trial(scenario, 1);
    alter<ImuSample>(trial, [](ImuSample& sample) { sample.gyro.z() *= -1; });
    trial.run_until(65);
    EXPECT_THAT(finding(trial, "imu_mirrored"), HasSubstr("sign"));
  }
}

TEST(ValueFaults, AnUpsideDownImuIsAsGoodIfDeclaredAndElseIsNamed) {
  Trial upright(town_drive(), 1);
  upright.run_to_end();
  Scenario scenario = town_drive();
  scenario.config.imu_mounting_rpy_rad = {kPi, 0, 0};
  Trial declared(scenario, 1);
  Trial undeclared(town_drive(), 1);
  for (Trial* trial : {&declared, &undeclared}) {
    alter<ImuSample>(*trial, [](ImuSample& sample) {
      sample.gyro.tail<2>() *= -1;
      sample.accel.tail<2>() *= -1;
    });
    trial->run_to_end();
  }
  EXPECT_LT(apart_m(declared, upright), 1e-3);
  EXPECT_LT((declared.errors().attitude_ned_rad - upright.errors().attitude_ned_rad).norm(), 0.002 * kDegree);
  EXPECT_TRUE(all_fused(declared, Source::kGnssPosition, 230));
  expect_no_blame(declared);
  EXPECT_THAT(finding(undeclared, "imu_upside_down"), HasSubstr("imu.mounting_rpy_deg"));
  EXPECT_GT(undeclared.status(Source::kGnssPosition).count(Fate::kFused), 200);
}

// An aircraft that pulls 3 g for 2 s, or rolls at 200 deg/s.
Scenario hard_flight(const Segment& manoeuvre) {
  Scenario scenario = town_drive({5});
  scenario.config.platform = Platform::kAir;
  scenario.imu.output = ImuSample::Kind::kRates;
  scenario.motion.segments = {{5},
                              {.duration_s = 10, .speed_m_s = 30},
                              {.duration_s = 15, .turn_rad = 1},
                              manoeuvre,
                              {.duration_s = 30, .turn_rad = 2}};
  return scenario;
}

void clip_at(Trial& trial, double rate_rad_s, double force_m_s2) {
  alter<ImuSample>(trial, [=](ImuSample& sample) {
    sample.gyro = sample.gyro.cwiseMin(rate_rad_s).cwiseMax(-rate_rad_s);
    sample.accel = sample.accel.cwiseMin(force_m_s2).cwiseMax(-force_m_s2);
  });
}

TEST(ValueFaults, AClippingAccelerometerIsFlaggedAndGnssStaysInUse) {
  Scenario scenario = hard_flight({.duration_s = 2.4, .ramp_s = 0.2, .up_speed_m_s = 44});
  Trial sound(scenario, 1);
  sound.run_until(33);
  expect_no_blame(sound);
  for (const bool declared : {false, true}) {
    if (declared) scenario.config.imu_ranges.accel_m_s2 = 2 * kStandardGravity;
    Trial trial(scenario, 1);
    clip_at(trial, 100, 2 * kStandardGravity);
    trial.run_until(31.95);
    EXPECT_THAT(finding(trial, "imu_clipping"), HasSubstr("(accelerometer z)"));
    EXPECT_GT(trial.navigator.solution().velocity_ned_m_s->sigma.z(), 1);
    EXPECT_LT(trial.nees(), kLargestNees);
    trial.run_to_end();
    EXPECT_TRUE(all_fused(trial, Source::kGnssPosition, 300));
    EXPECT_TRUE(all_fused(trial, Source::kGnssVelocity, 300));
    EXPECT_LT(trial.nees(0, 15), 38);
    expect_no_blame(trial);
  }
}

TEST(ValueFaults, AClippingGyroWidensTheAttitudeOrAlignsAgain) {
  for (const double roll_rad : {0.8, 2 * kPi}) {
    Trial trial(hard_flight({.duration_s = roll_rad / 3.5 + 0.05, .ramp_s = 0.05, .roll_rad = roll_rad}), 1);
    clip_at(trial, 2.6, 100);
    trial.run_until(33);
    EXPECT_THAT(finding(trial, "imu_clipping"), HasSubstr("(gyro x)"));
    EXPECT_EQ(trial.navigator.solution().reset_count > 0, roll_rad > 1);
    trial.run_to_end();
    EXPECT_GT(trial.status(Source::kGnssPosition).count(Fate::kFused), 270);
    EXPECT_LT(trial.errors().attitude_ned_rad.norm(), 3 * kDegree);
  }
}

TEST(ValueFaults, ACoarseImuInASteadyPullIsNotTakenToClip) {
  Trial trial(hard_flight({.duration_s = 5, .ramp_s = 0.2, .up_speed_m_s = 50}), 1);
  alter<ImuSample>(trial, [](ImuSample& sample) { sample.accel = (sample.accel * 10).array().round() / 10; });
  trial.run_until(36);
  EXPECT_EQ(finding(trial, "imu_clipping"), "");
  EXPECT_EQ(trial.status(Source::kGnssPosition).last_fate, Fate::kFused);
}

TEST(MotionFaults, ALoopThroughTheVerticalIsContinuousAndConsistent) {
  const Scenario scenario = hard_flight({.duration_s = 20, .pitch_rad = 2 * kPi});
  ChiSquareSum upright;
  ChiSquareSum inverted;
  for (int seed = 1; seed <= 8; ++seed) {
    Trial trial(scenario, seed);
    trial.run_until(35);
    double steepest = 0;
    while (trial.simulation.elapsed_s() < 36) {
      const Quat before = *trial.navigator.solution().ned_q_body;
      trial.step();
      const Quat after = *trial.navigator.solution().ned_q_body;
      ASSERT_LT(after.angularDistance(before), 0.5 * kDegree);
      steepest = std::max(steepest, -(after * Vec3::UnitX()).z());
      if (std::abs(trial.simulation.elapsed_s() - 35.5) < 1e-3) upright.add(trial.nees(), 9);
    }
    EXPECT_GT(steepest, std::cos(0.5 * kDegree));
    trial.run_until(42);
    inverted.add(trial.nees(), 9);
    expect_no_blame(trial);
    trial.run_until(55);
    EXPECT_TRUE(all_fused(trial, Source::kGnssVelocity, 265));
  }
  EXPECT_TRUE(upright.not_overconfident());
  EXPECT_TRUE(inverted.not_overconfident());
}

// North at the configured place is then degrees, or anything, from north at the true one.
TEST(MotionFaults, AVagueStartNearAPoleCoversTheTurnOfNorthWhicheverNorthIsMeant) {
  for (const double from_pole_m : {30e3, 3e3}) {
    ChiSquareSum nees;
    for (int seed = 1; seed <= 12; ++seed) {
      Scenario scenario = hard_flight({5});
      scenario.config.imu = kTactical;
      scenario.config.initial.position_sigma_ned_m = {2000, 2000, 10};
      scenario.config.initial.rpy_sigma_rad.setConstant(0.1 * kDegree);
      scenario.initial = {GivenError(), GivenError(), GivenError()};
      scenario.motion.place.lat_rad = kPi / 2 - from_pole_m / kEarthRadiusM;
      scenario.motion.speed_m_s = 10;
      scenario.sensors["gnss"].schedule.first_s = 1;
      Trial trial(scenario, seed);
      if (seed % 2 == 0) {
        Config config = trial.simulation.config();
        const LocalTruth truth = local_truth(trial.simulation.truth());
        config.initial.rpy_rad = rpy_from_matrix(truth.ned_R_body) + Random(seed, "told").normal3(0.1 * kDegree);
        config.initial.velocity_ned_m_s = truth.velocity_ned_m_s;
        trial.navigator = Navigator(config);
      }
      trial.run_until(30);
      nees.add(trial.nees(), 9);
      EXPECT_TRUE(all_fused(trial, Source::kGnssVelocity, 140)) << from_pole_m << " m, seed " << seed;
    }
    EXPECT_TRUE(nees.not_overconfident()) << from_pole_m;
  }
}

TEST(MotionFaults, ABoatUnderWayOnCalmWaterIsNotHeldStill) {
  for (const bool with_fixes : {true, false}) {
    Scenario boat = town_drive();
    boat.config.platform = Platform::kSea;
    boat.motion.speed_m_s = 0.4;
    boat.motion.segments = {{40}};
    if (!with_fixes) {
      boat.config.imu = kTactical;
      boat.config.initial.rpy_sigma_rad.setConstant(0.02 * kDegree);
      boat.initial = {GivenError(), GivenError{Vec3::Zero()}, GivenError{Vec3::Zero()}};
      boat.sensors = {{"altimeter", altimeter_sensor({}, 0.5)}};
    }
    Trial trial(boat, 1);
    trial.run_to_end();
    EXPECT_EQ(trial.status(Source::kZeroVelocity).count(Fate::kFused), 0);
    EXPECT_EQ(trial.status(Source::kHoldPosition).count(Fate::kFused), 0);
    EXPECT_TRUE(all_fused(trial, with_fixes ? Source::kGnssVelocity : Source::kAltimeter, 38));
    EXPECT_LT(trial.errors().velocity_ned_m_s.norm(), 0.3);
  }
}

}  // namespace
}  // namespace navd::testing
