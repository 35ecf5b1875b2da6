#include "core/simulation/simulation.h"

#include <gtest/gtest.h>

#include <GeographicLib/Geodesic.hpp>

#include "core/inertial/strapdown.h"
#include "core/simulation/basic_sensors.h"
#include "tests/support/trial.h"

namespace navd {
namespace {

using Axis = Oscillation::Axis;
using testing::ChiSquareSum;

Scenario parked(double duration_s) {
  return {.motion = {.place = {40 * kDegree, -105 * kDegree, 1500}, .segments = {{.duration_s = duration_s}}}};
}

// Every kind of manoeuvre, a loop through the vertical among them.
Scenario aerobatics() {
  Scenario scenario = parked(1);
  scenario.motion.speed_m_s = 80;
  scenario.motion.banks = true;
  scenario.motion.segments = {{.duration_s = 6, .speed_m_s = 120, .climb_rad = 0.2},
                              {.duration_s = 10, .turn_rad = -2},
                              {.duration_s = 20, .pitch_rad = 2 * kPi},
                              {.duration_s = 6, .side_speed_m_s = 9, .up_speed_m_s = 4, .roll_rad = 3, .spin_rad = 1},
                              {.duration_s = 18, .speed_m_s = -20, .weave_rad = 0.1, .weave_period_s = 7}};
  scenario.motion.oscillations = {
      {Axis::kRoll, 0.02, 2}, {Axis::kPitch, 0.02, 2, 1.5, 100}, {Axis::kSway, 0.2, 3, 0, 90}};
  scenario.installation = {{3, -2, 1}, {0.1, -0.2, 0.3}, {kPi, 0.4, -1}};
  return scenario;
}

ImuSample next_sample(Simulation& simulation) { return std::get<ImuSample>(simulation.step().back()); }

template <typename T>
std::vector<T> all_of_kind(Simulation& simulation) {
  std::vector<T> found;
  while (!simulation.finished()) {
    for (const Input& input : simulation.step()) {
      if (const T* one = std::get_if<T>(&input)) found.push_back(*one);
    }
  }
  return found;
}

TEST(Trajectory, VelocityAndRateAreTheDerivativesOfPositionAndAttitude) {
  const Scenario scenario = aerobatics();
  World world(scenario.motion, scenario.installation);
  constexpr TimeNs kHalfNs = 200'000;
  for (TimeNs t = world.start_ns() - kSecondNs; t < world.start_ns() + 62 * kSecondNs; t += 370'000'000) {
    const Truth before = world.vehicle(t - kHalfNs);
    const Truth after = world.vehicle(t + kHalfNs);
    const Truth now = world.vehicle(t);
    const double span_s = to_seconds(2 * kHalfNs);
    EXPECT_LT(((after.position_ecef_m - before.position_ecef_m) / span_s - now.velocity_ecef_m_s).norm(), 2e-4);
    const Vec3 turn = rotation_vector(Mat3(before.ecef_R_body.transpose() * after.ecef_R_body));
    EXPECT_LT((turn / span_s - now.rate_body_rad_s).norm(), 1e-6);
  }
}

TEST(Trajectory, CruiseFollowsTheGeodesicOverThePoleAndTheAntimeridian) {
  for (const Vec3& start_deg : {Vec3(89.5, 20, 0), Vec3(-17, 179.5, 80), Vec3(45, 10, -135), Vec3(-90, 0, 30)}) {
    const MotionPlan plan{.place = {start_deg[0] * kDegree, start_deg[1] * kDegree, 0},
                          .heading_rad = start_deg[2] * kDegree,
                          .speed_m_s = 250};
    double lat_deg = 0;
    double lon_deg = 0;
    double heading_deg = 0;
    GeographicLib::Geodesic::WGS84().Direct(start_deg[0], start_deg[1], start_deg[2], 250 * 1000.0, lat_deg, lon_deg,
                                            heading_deg);
    const Truth end = Trajectory(plan).at(plan.start_ns + 1000 * kSecondNs);
    EXPECT_LT((end.position_ecef_m - ecef_from_geodetic({lat_deg * kDegree, lon_deg * kDegree, 0})).norm(), 1e-4);
    EXPECT_NEAR(wrap_angle(rpy_from_matrix(local_truth(end).ned_R_body).z() - heading_deg * kDegree), 0, 1e-9);
  }
}

TEST(Trajectory, SegmentsReachWhatTheyPlan) {
  MotionPlan plan = parked(1).motion;
  plan.segments = {{.duration_s = 10, .speed_m_s = -4}, {.duration_s = 10, .turn_rad = kPi / 2, .spin_rad = 0.25}};
  Trajectory trajectory(plan);
  const Truth end = trajectory.at(plan.start_ns + 200 * kSecondNs);
  EXPECT_NEAR(rpy_from_matrix(local_truth(end).ned_R_body).z(), kPi / 2 + 0.25, 2e-4);
  EXPECT_LT((local_truth(end).velocity_ned_m_s - Vec3(0, -4, 0)).norm(), 1e-3);
  // Long after its knots were dropped.
  const Vec3 moved_m = trajectory.at(plan.start_ns + 10 * kSecondNs).position_ecef_m - ecef_from_geodetic(plan.place);
  EXPECT_LT((ecef_R_ned_at(plan.place).transpose() * moved_m - Vec3(-20, 0, 0)).norm(), 1e-4);
  EXPECT_EQ(trajectory.at(end.time_ns).position_ecef_m, end.position_ecef_m);
}

TEST(ImuModel, AtRestItSensesEarthRateAndGravity) {
  Scenario scenario = parked(1);
  scenario.motion.place = {0, 1, 0};
  scenario.imu.output = ImuSample::Kind::kRates;
  Simulation simulation(scenario, 1);
  const ImuSample sample = next_sample(simulation);
  EXPECT_LT((sample.gyro - Vec3(7.292115e-5, 0, 0)).norm(), 1e-10);
  EXPECT_LT((sample.accel - Vec3(0, 0, -9.7803253359)).norm(), 1e-7);
}

TEST(ImuModel, IncrementsAreTheIntegralsOfRates) {
  Scenario scenario = aerobatics();
  Simulation coarse(scenario, 1);
  scenario.imu = {.rate_hz = 400, .output = ImuSample::Kind::kRates};
  Simulation fine(scenario, 1);
  next_sample(coarse);
  ImuSample rate;
  for (int i = 0; i < 4; ++i) rate = next_sample(fine);
  double worst_rad = 0;
  double worst_m_s = 0;
  while (!coarse.finished()) {
    ImuSample left = next_sample(coarse);
    // Boole's rule.
    for (int i = 0; i < 5; ++i) {
      if (i > 0) rate = next_sample(fine);
      const double weight_s = std::array{7, 32, 12, 32, 7}[i] * 0.01 / 90;
      left.gyro -= weight_s * rate.gyro;
      left.accel -= weight_s * rate.accel;
    }
    worst_rad = std::max(worst_rad, left.gyro.norm());
    worst_m_s = std::max(worst_m_s, left.accel.norm());
  }
  EXPECT_LT(worst_rad, 1e-9);
  EXPECT_LT(worst_m_s, 1e-6);
}

// The strapdown and the simulator share no step, so each checks the other.
TEST(ImuModel, TheStrapdownRetracesTheFlightWithAGimbalAndUnevenIntervals) {
  Scenario scenario = aerobatics();
  scenario.imu = {.rate_hz = 400, .jitter = 0.3};
  Simulation simulation(scenario, 1);
  World& world = simulation.world();
  world.set_gimbal([&](TimeNs t) { return matrix_from_rpy(Vec3(0.2, 0, 0.3) * to_seconds(t - world.start_ns())); });
  const auto true_state = [&] {
    const Truth truth = simulation.truth();
    return NavState{truth.position_ecef_m, truth.velocity_ecef_m_s,
                    Quat(truth.ecef_R_body * world.body_R_imu(truth.time_ns))};
  };
  NavState state = true_state();
  ImuStep last;
  while (!simulation.finished()) {
    const TimeNs from_ns = simulation.time_ns();
    const ImuSample sample = next_sample(simulation);
    ImuStep step{to_seconds(sample.time_ns - from_ns), sample.gyro, sample.accel};
    if (last.dt_s > 0) {
      const double between_s = (step.dt_s + last.dt_s) / 2;
      step.rate_slope_rad_s2 = (step.dtheta_rad / step.dt_s - last.dtheta_rad / last.dt_s) / between_s;
      step.force_slope_m_s3 = (step.dvel_m_s / step.dt_s - last.dvel_m_s / last.dt_s) / between_s;
    }
    integrate(step, state);
    last = step;
  }
  const NavState truth = true_state();
  EXPECT_LT(state.ecef_q_imu.angularDistance(truth.ecef_q_imu), 0.01 * kArcsecond);
  EXPECT_LT((state.velocity_ecef_m_s - truth.velocity_ecef_m_s).norm(), 1e-4);
  EXPECT_LT((state.position_ecef_m - truth.position_ecef_m).norm(), 0.005);
}

TEST(ImuModel, ErrorsHaveTheStatedSigmas) {
  Scenario scenario = parked(1);
  Simulation perfect(scenario, 1);
  const ImuSample exact = next_sample(perfect);
  const ImuErrors sigmas = scenario.config.imu = {1e-4, 2e-3, 3e-4, 4e-2, 5e-6, 6e-5, 7e-4, 8e-4, 9e-5};
  std::array<ChiSquareSum, 6> sums;
  for (int seed = 0; seed < 300; ++seed) {
    Simulation simulation(scenario, seed);
    const TriadErrors gyro = simulation.imu().gyro;
    const TriadErrors accel = simulation.imu().accel;
    sums[0].add(gyro.bias.squaredNorm() / square(sigmas.gyro_bias_rad_s), 3);
    sums[1].add(accel.gain.squaredNorm() / square(sigmas.accel_scale), 3);
    sums[2].add((gyro.gain.squaredNorm() - gyro.gain.diagonal().squaredNorm()) / square(sigmas.gyro_misalignment_rad),
                6);
    Vec3 angle_noise_rad = Vec3::Zero();
    Vec3 speed_noise_m_s = Vec3::Zero();
    while (!simulation.finished()) {
      const ImuSample sample = next_sample(simulation);
      angle_noise_rad += sample.gyro - exact.gyro - gyro.gain * exact.gyro - 0.01 * gyro.bias;
      speed_noise_m_s += sample.accel - exact.accel - accel.gain * exact.accel - 0.01 * accel.bias;
    }
    sums[3].add(angle_noise_rad.squaredNorm() / square(sigmas.gyro_noise_rad_sqrt_s), 3);
    sums[4].add(speed_noise_m_s.squaredNorm() / square(sigmas.accel_noise_m_s_sqrt_s), 3);
    sums[5].add((simulation.imu().gyro.bias - gyro.bias).squaredNorm() / square(sigmas.gyro_bias_walk_rad_s_sqrt_s), 3);
  }
  for (const ChiSquareSum& sum : sums) EXPECT_TRUE(sum.consistent());
}

TEST(Simulation, ASeedRepeatsAndAnotherSensorLeavesTheNoiseAlone) {
  Scenario scenario = parked(1);
  scenario.config.imu.gyro_noise_rad_sqrt_s = 1e-3;
  Simulation first(scenario, 7);
  Simulation other_seed(scenario, 8);
  scenario.sensors["altimeter"] = altimeter_sensor({}, 1);
  Simulation with_altimeter(scenario, 7);
  const Vec3 last = all_of_kind<ImuSample>(first).back().gyro;
  EXPECT_EQ(all_of_kind<ImuSample>(with_altimeter).back().gyro, last);
  EXPECT_NE(all_of_kind<ImuSample>(other_seed).back().gyro, last);
}

TEST(Simulation, FixesAreOfTheAntennaAndKeepTheirSchedule) {
  Scenario scenario = aerobatics();
  const GnssFixPlan plan = {{1, 2, -3}, {0.01, 0.02, 0.03}, 0.005, 0.13};
  scenario.sensors["gnss"] = gnss_fix_sensor({.rate_hz = 4, .latency_s = 0.3, .outages = {{10, 20}}}, plan);
  Simulation simulation(scenario, 1);
  ChiSquareSum errors;
  int fixes = 0;
  while (!simulation.finished()) {
    const GnssFix* fix = std::get_if<GnssFix>(&simulation.step().front());
    if (fix == nullptr) continue;
    ++fixes;
    EXPECT_EQ(simulation.time_ns() - fix->time_ns, 300'000'000);
    const auto antenna = [&](TimeNs t) { return simulation.world().vehicle(t).at_arm(plan.lever_arm_body_m); };
    const Mat3 ned_R_ecef = ecef_R_ned_at(fix->place).transpose();
    const Vec3 miss_m = ned_R_ecef * (ecef_from_geodetic(fix->place) - antenna(fix->time_ns).position_ecef_m);
    const Vec3 miss_m_s = *fix->velocity_ned_m_s - ned_R_ecef * antenna(fix->time_ns - 130'000'000).velocity_ecef_m_s;
    errors.add(miss_m.cwiseQuotient(plan.sigma_ned_m).squaredNorm() + (miss_m_s / 0.005).squaredNorm(), 6);
  }
  EXPECT_EQ(fixes, 239 - 40);
  EXPECT_TRUE(errors.consistent());
}

TEST(Simulation, TheMasterIsDelayedAndFlexes) {
  Scenario scenario = aerobatics();
  scenario.imu.rate_hz = 5;
  scenario.sensors["master"] =
      master_sensor({}, {.gives_rate = false, .delay_s = 0.05, .flexure_sigma_rad = 1e-3, .flexure_time_s = 0.2});
  Simulation simulation(scenario, 1);
  ChiSquareSum flexure;
  for (const MasterSolution& master : all_of_kind<MasterSolution>(simulation)) {
    const LocalTruth then = local_truth(simulation.world().structure(master.time_ns - 50'000'000));
    EXPECT_LT((master.velocity_ned_m_s - then.velocity_ned_m_s).norm(), 1e-9);
    EXPECT_FALSE(master.inertial_rate_master_rad_s);
    flexure.add(square(master.ned_q_master.angularDistance(Quat(then.ned_R_body)) / 1e-3), 3);
  }
  EXPECT_TRUE(flexure.consistent());
}

TEST(Simulation, TheInitialStateIsOffByAFixedOrADrawnError) {
  Scenario scenario = parked(1);
  scenario.initial = {.velocity_ned_m_s = GivenError(), .rpy_rad = GivenError{Vec3(0.1, -0.2, 0.3)}};
  ChiSquareSum velocity;
  for (int seed = 0; seed < 100; ++seed) {
    const InitialState initial = Simulation(scenario, seed).config().initial;
    ASSERT_FALSE(initial.place);
    ASSERT_LT((*initial.rpy_rad - Vec3(0.1, -0.2, 0.3)).norm(), 1e-12);
    velocity.add(initial.velocity_ned_m_s->cwiseQuotient(initial.velocity_sigma_ned_m_s).squaredNorm(), 3);
  }
  EXPECT_TRUE(velocity.consistent());
}

}  // namespace
}  // namespace navd
