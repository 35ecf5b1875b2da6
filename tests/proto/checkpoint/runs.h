// Short runs of a vehicle of each kind, for the tests and the fuzz target of checkpoints.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "core/gimbal/follower.h"
#include "core/simulation/auxiliary_sensors.h"
#include "core/simulation/gimbal_sensor.h"
#include "core/simulation/gnss_receiver.h"
#include "core/simulation/star_sensors.h"
#include "proto/convert/gimbal.h"
#include "tests/core/navigator/scenarios.h"
#include "tests/support/traffic.h"

namespace navd::testing {

struct StoredRun {
  std::string name;
  v1::VehicleConfig config;
  std::vector<v1::Batch> batches;  // One for each IMU sample.
};

// Changes the input of one IMU step, at this time into the run.
using Mishaps = std::function<void(double elapsed_s, std::vector<Input>& inputs)>;

// A session steers the gimbal, if there is one, so that the run has a servo that follows its commands.
inline StoredRun stored_run(const std::string& name, Scenario scenario, double duration_s,
                            const Mishaps& mishaps = {}) {
  scenario.imu.rate_hz = 20;
  GimbalFollower follower(scenario.config.gimbal.value_or(GimbalSettings()));
  hand_over_gimbal(scenario, std::bind_front(&GimbalFollower::step, &follower));
  Simulation simulation(scenario, 1);
  StoredRun run{name};
  to_proto(simulation.config(), &run.config);
  const std::unique_ptr<Session> session = Session::create(run.config, 0).value();
  while (simulation.elapsed_s() < duration_s) {
    v1::Batch& batch = run.batches.emplace_back();
    std::vector<Input> inputs;
    for (const Input& input : simulation.step()) inputs.push_back(input);
    if (mishaps) mishaps(simulation.elapsed_s(), inputs);
    for (const Input& input : inputs) append(input, &batch);
    if (!scenario.config.gimbal) continue;
    v1::NavigateResponse answer;
    session->process(batch, &answer);
    for (const v1::GimbalCommand& command : answer.gimbal_commands()) {
      follower.accept(from_proto(command).value()).IgnoreError();
    }
  }
  return run;
}

// A car with the five auxiliary sensors. Its wheel speed is thinned, and each mishap leaves a mark on a fault watch.
inline StoredRun equipped_run() {
  const Schedule late{.rate_hz = 2, .first_s = 0.1, .latency_s = 0.2};
  Scenario car = town_drive(late);
  car.motion.segments.front().duration_s = 3;
  car.imu.output = ImuSample::Kind::kRates;
  AuxiliarySettings& settings = car.config.auxiliary;
  settings.wheel_speed.timing.max_rate_hz = 3;
  settings.dual_antenna.baseline_body_m = Vec3::UnitX();
  settings.magnetometer.declination_rad = 0;
  settings.magnetometer.hard_iron_sigma_t = kMicrotesla;
  car.sensors["wheels"] = wheel_speed_sensor({.rate_hz = 10, .latency_s = 0.1}, {.scale_error = 0.02});
  car.sensors["log"] = body_velocity_sensor(late, {.current_ned_m_s = Vec3(0.2, 0.1, 0)});
  car.sensors["antennas"] = dual_antenna_sensor(late, {.pitch_sigma_rad = kDegree});
  car.sensors["compass"] = magnetometer_sensor(late, {});
  car.sensors["barometer"] = barometer_sensor(late, {});
  return stored_run("equipped", car, 25, [last = ImuSample()](double elapsed_s, std::vector<Input>& inputs) mutable {
    const auto during = [&](double from_s, double to_s) { return elapsed_s >= from_s && elapsed_s < to_s; };
    if (during(12, 12.3)) std::erase_if(inputs, [](const Input& in) { return std::holds_alternative<ImuSample>(in); });
    for (Input& input : inputs) {
      if (auto* fix = std::get_if<GnssFix>(&input); fix != nullptr && during(14, 17)) fix->time_ns -= 18 * kSecondNs;
      auto* sample = std::get_if<ImuSample>(&input);
      if (sample == nullptr) continue;
      if (during(8, 8.3)) sample->accel.z() = -1.5 * kStandardGravity;
      if (during(10.01, 10.06)) *sample = {sample->time_ns, last.kind, last.gyro, last.accel};
      last = *sample;
    }
  });
}

// All of them get late data. The cars start with a search for their heading, and the bench holds its place.
inline std::vector<StoredRun> make_stored_runs(double longer_by_s = 0) {
  const Schedule late{.rate_hz = 2, .first_s = 0.004, .latency_s = 0.3};
  Scenario loose = town_drive(late);
  loose.motion.segments.front().duration_s = 3;
  loose.sensors["altimeter"] = altimeter_sensor({.rate_hz = 1, .latency_s = 0.6}, 1);

  Scenario tight = loose;
  tight.sensors.clear();
  tight.sensors["raw"] = raw_gnss_sensor({.rate_hz = 1, .latency_s = 0.3}, {.faults = {{{12, 16}, std::nullopt, 80}}});
  Scenario own_fixes = tight;
  own_fixes.config.raw_gnss.coupling = Coupling::kLoose;

  Scenario transfer = ship_slave({.velocity_sigma_m_s = 0.02}, {.rate_hz = 5, .latency_s = 0.2});
  transfer.config.master->match_attitude = true;
  transfer.config.master->flexure_sigma_rad = 1e-4;

  Scenario stars = ship_slave();
  stars.config.master.reset();
  stars.sensors.clear();
  stars.initial = {GivenError{}, GivenError{}, GivenError{}};
  Scenario gimbal = stars;
  stars.sensors["tracker"] = star_tracker_sensor(late, {});
  stars.sensors["sights"] = star_altitude_sensor({.rate_hz = 0.5, .latency_s = 0.4}, {});

  gimbal.config.gimbal = {.sequence = "published", .rest_s = 1};
  gimbal.sensors["gimbal"] = gimbal_sensor({.rate_hz = 10, .latency_s = 0.1}, {}, gimbal.config);

  Scenario bench;
  bench.config.imu = kTactical;
  bench.motion = {.place = {0.8, 0.2, 500}, .segments = {{60}}};
  bench.initial.position_ned_m = GivenError{};

  const auto run = [&](const char* name, const Scenario& scenario, double duration_s) {
    return stored_run(name, scenario, duration_s + longer_by_s);
  };
  return {run("loose", loose, 25),       run("tight", tight, 25), run("own_fixes", own_fixes, 15),
          run("transfer", transfer, 15), run("stars", stars, 15), run("gimbal", gimbal, 25),
          run("bench", bench, 10)};
}

inline const std::vector<StoredRun>& stored_runs() {
  static const std::vector<StoredRun> runs = [] {
    std::vector<StoredRun> all = make_stored_runs();
    all.push_back(equipped_run());
    return all;
  }();
  return runs;
}

inline constexpr std::size_t kBatchesAfterSeed = 30;

// A sound input for `load_and_use`, from shortly before the end of a run.
inline std::string checkpoint_seed(std::size_t run_index) {
  const StoredRun& run = stored_runs()[run_index];
  const std::unique_ptr<Session> session = Session::create(run.config, 10).value();
  v1::NavigateResponse answers;
  for (std::size_t i = 0; i + kBatchesAfterSeed < run.batches.size(); ++i) session->process(run.batches[i], &answers);
  return static_cast<char>(run_index) + session->save();
}

// The first byte picks the run, and the rest is a checkpoint. If that loads, the session must be fit for use.
inline absl::Status load_and_use(std::string_view input) {
  if (input.empty()) return absl::DataLossError("it is empty");
  const StoredRun& run = stored_runs()[static_cast<unsigned char>(input[0]) % stored_runs().size()];
  NAVD_ASSIGN_OR_RETURN(const std::unique_ptr<Session> session, Session::load(run.config, input.substr(1)));
  if (!Session::load(run.config, session->save()).ok()) return absl::InternalError("what it saves doesn't load");
  v1::NavigateResponse answers;
  for (const v1::Batch& batch : std::span(run.batches).last(kBatchesAfterSeed)) session->process(batch, &answers);
  v1::Vehicle report;
  session->report(true, &report);
  return absl::OkStatus();
}

}  // namespace navd::testing
