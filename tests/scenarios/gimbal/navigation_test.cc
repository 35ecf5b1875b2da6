// The navigator behind a turning gimbal.
#include <gtest/gtest.h>

#include <algorithm>

#include "client/formats/scenario/scenario_file.h"
#include "tests/support/trial.h"

namespace navd::testing {
namespace {

Scenario scenario_of(const std::string& name, const std::string& changes) {
  absl::StatusOr<ScenarioFile> file = load_scenario(name, changes);
  EXPECT_TRUE(file.ok()) << file.status();
  file.value().scenario.config.filter.health = false;
  return file->scenario;
}

double fused_share(const SourceStatus& status) {
  const auto fused = static_cast<double>(status.count(Fate::kFused));
  return fused / (fused + static_cast<double>(status.count(Fate::kGated)));
}

TEST(RotatingImu, GivesTheVehiclesAttitudeWithEncodersOfAnyRate) {
  const std::vector<std::pair<std::string, double>> cases = {{"rate_hz: 100", 0.003},
                                                             {"rate_hz: 7, encoders_wrap: false", 0.003},
                                                             {"rate_hz: 20, latency_s: 0.1", 0.01},
                                                             {"rate_hz: 1", 0.1}};
  for (const auto& [encoders, limit_deg] : cases) {
    SCOPED_TRACE(encoders);
    Trial trial(scenario_of("rotating_vessel",
                            "{vehicle: {gimbal: {sequence: published}}, imu: {rate_hz: 25}, "
                            "initial: {rpy_error_deg: [0, 0, 0]}, "
                            "sensors: {gimbal: {" +
                                encoders + "}}}"),
                1);
    RootMeanSquare error_rad;
    RootMeanSquare in_sigmas;
    for (int check = 0; check < 500; ++check) {
      trial.run_until(20 + check * 0.37);
      error_rad.add(trial.errors().attitude_ned_rad.norm());
      in_sigmas.add(trial.errors().attitude_ned_rad.norm() / trial.navigator.solution().attitude_sigma_ned_rad.norm());
    }
    EXPECT_LT(error_rad.value() / kDegree, limit_deg);
    EXPECT_LT(in_sigmas.value(), 1.5);
    EXPECT_EQ(trial.refused, 0);
  }
}

TEST(RotatingImu, KeepsItsPositionAndOwnsUpWhileTheEncodersAreLost) {
  Trial trial(scenario_of("rotating_vessel", "{vehicle: {gimbal: {sequence: published}}}"), 2);
  trial.tamper = [&](Input& input) {
    const double elapsed_s = trial.simulation.elapsed_s();
    return !std::holds_alternative<GimbalAngles>(input) || elapsed_s < 20 || elapsed_s > 60;
  };
  trial.run_until(59);
  EXPECT_LT(trial.errors().position_ned_m.norm(), 10);
  EXPECT_FALSE(trial.navigator.solution().heading_known);
  EXPECT_GT(trial.navigator.solution().attitude_sigma_ned_rad.x(), 1);
  trial.run_until(61);
  EXPECT_LT(trial.errors().attitude_ned_rad.norm(), 0.01 * kDegree);
}

// An arm that turned with the IMU would be metres and metres a second off.
TEST(RotatingImu, FusesAnAntennaOnALongArm) {
  const Scenario scenario = scenario_of("rotating_vessel", R"(
    vehicle: {gimbal: {sequence: published, rest_s: 2}, gnss: {lever_arm_m: [8, -3, -12]},
              imu: {mounting_rpy_deg: [180, 0, 30]}}
    imu: {rate_hz: 25, mounting_rpy_deg: [180, 0, 30]}
    sensors: {gnss: {rate_hz: 1, sigma_m: [0.03, 0.03, 0.05], velocity_sigma_m_s: 0.02}})");
  ChiSquareSum nees;
  for (int seed = 1; seed <= 6; ++seed) {
    Trial trial(scenario, seed);
    trial.run_until(110);
    nees.add(trial.nees(), 9);
    EXPECT_LT(trial.errors().position_ned_m.norm(), 0.06);
    EXPECT_GT(fused_share(trial.status(Source::kGnssPosition)), 0.99);
    EXPECT_GT(fused_share(trial.status(Source::kGnssVelocity)), 0.99);
  }
  EXPECT_TRUE(nees.consistent());
}

TEST(RotatingImu, KeepsACarsConstraintsInTheCarsAxes) {
  const auto drift_m = [](const std::string& constraints) {
    Trial trial(
        scenario_of("car", "{vehicle: {gimbal: {sequence: published, rest_s: 2}, constraints: {" + constraints +
                               "}}, sensors: {gimbal: {rate_hz: 50}, gnss: {outages: [{from_s: 120, to_s: 160}]}}}"),
        1);
    trial.run_until(159);
    if (constraints.empty()) {
      for (const Source source : {Source::kNoSideslip, Source::kZeroVelocity}) {
        EXPECT_GT(trial.status(source).count(Fate::kFused), 5);
        EXPECT_GT(fused_share(trial.status(source)), 0.95);
      }
      EXPECT_LT(trial.nees(), 30);
    }
    return trial.errors().position_ned_m.norm();
  };
  EXPECT_LT(drift_m(""), drift_m("no_sideslip: false, zero_velocity: false") / 2);
}

TEST(RotatingImu, LearnsGyroMisalignmentOnlyIfAskedTo) {
  const std::string changes = R"(
    imu: {rate_hz: 10}
    sensors: {gnss: {rate_hz: 1, sigma_m: [0.1, 0.1, 0.2], velocity_sigma_m_s: 0.01}, gimbal: {rate_hz: 10}}
    vehicle: {gimbal: {sequence: published}, imu: {gyro_misalignment_arcsec: )";
  const auto misalignment_state = [](const Covariance& covariance, const std::string& axes) {
    const auto named = [&](const std::string& name) { return name.find("misalignment_" + axes) != std::string::npos; };
    return std::ranges::find_if(covariance.names, named) - covariance.names.begin();
  };
  Trial without(scenario_of("rotating_vessel", changes + "0}}"), 1);
  without.run_until(1);
  EXPECT_EQ(misalignment_state(*without.navigator.covariance(), ""), without.navigator.covariance()->names.size());

  Trial trial(scenario_of("rotating_vessel", changes + "60}}"), 1);
  trial.run_until(700);
  const Covariance covariance = *trial.navigator.covariance();
  // These tilt the solution at each half turn of the inner axis.
  for (const auto& [axes, row] : {std::pair{"xz", 0}, std::pair{"yz", 1}}) {
    const auto state = misalignment_state(covariance, axes);
    const double sigma_rad = std::sqrt(covariance.matrix(state, state));
    EXPECT_LT(sigma_rad, 6 * kArcsecond);
    EXPECT_NEAR(covariance.values[state], trial.simulation.imu().gyro.gain(row, 2), 4 * sigma_rad);
  }
}

}  // namespace
}  // namespace navd::testing
