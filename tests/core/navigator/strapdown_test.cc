// A perfect IMU and no aiding: all error is that of the integration.
#include "tests/core/navigator/scenarios.h"

namespace navd::testing {
namespace {

NavigationErrors unaided_errors(const MotionPlan& motion, const ImuPlan& imu, const Vec3& mounting_rad = Vec3::Zero()) {
  Scenario scenario{.motion = motion, .imu = imu};
  scenario.config.imu = kTactical;
  scenario.imu.errors = ImuErrors();
  scenario.config.imu_mounting_rpy_rad = scenario.installation.mounting_rpy_rad = mounting_rad;
  scenario.initial = {GivenError{Vec3::Zero()}, GivenError{Vec3::Zero()}, GivenError{Vec3::Zero()}};
  Trial trial(scenario, 1);
  trial.run_to_end();
  return trial.errors();
}

MotionPlan banking_flight() {
  return {
      .place = {50 * kDegree, 8 * kDegree, 5000},
      .speed_m_s = 200,
      .banks = true,
      .segments = {
          {50}, {.duration_s = 100, .ramp_s = 5, .turn_rad = 4}, {.duration_s = 150, .ramp_s = 5, .climb_rad = 0.1}}};
}

TEST(Strapdown, DriftsFarLessThanALaserGyro) {
  // In 300 s, a bias of 0.001 deg/h turns by 1.5e-6 rad, and one of 10 micro-g moves by 4 m.
  const NavigationErrors errors = unaided_errors(banking_flight(), {});
  EXPECT_LT(errors.position_ned_m.norm(), 0.02);
  EXPECT_LT(errors.attitude_ned_rad.norm(), 2e-8);
}

TEST(Strapdown, TakesRatesUnevenIntervalsAndAnyMounting) {
  for (const ImuSample::Kind kind : {ImuSample::Kind::kIncrements, ImuSample::Kind::kRates}) {
    const NavigationErrors errors = unaided_errors(banking_flight(), {200, 0.3, kind}, {kPi, 0.7, -2});
    EXPECT_LT(errors.position_ned_m.norm(), 0.5);
    EXPECT_LT(errors.attitude_ned_rad.norm(), 1e-6);
  }
}

TEST(Strapdown, CompensatesConingAndSculling) {
  // Left alone, this coning would drift by 2.5e-4 rad and this sculling by 0.02 m/s.
  using Axis = Oscillation::Axis;
  const MotionPlan shaken{
      .place = {0.5, 0.5, 0},
      .segments = {{60}},
      .oscillations = {{Axis::kRoll, kDegree, 0.5}, {Axis::kPitch, kDegree, 0.5, kPi / 2}, {Axis::kSway, 0.05, 0.5}}};
  const NavigationErrors errors = unaided_errors(shaken, {});
  EXPECT_LT(std::abs(errors.attitude_ned_rad.z()), 1e-5);
  EXPECT_LT(std::abs(errors.velocity_ned_m_s.z()), 1e-3);
}

}  // namespace
}  // namespace navd::testing
