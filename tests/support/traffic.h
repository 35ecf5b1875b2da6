// Simulated vehicles as wire messages, for the tests of the session, the server and the client.
#pragma once

#include <string>
#include <vector>

#include "client/formats/scenario/scenario_file.h"
#include "core/simulation/basic_sensors.h"
#include "core/simulation/simulation.h"
#include "proto/convert/config.h"
#include "proto/convert/input.h"
#include "proto/session/session.h"

namespace navd::testing {

struct Traffic {
  v1::VehicleConfig config;
  std::vector<Input> inputs;

  // Numbered from 1, with `size` inputs in each.
  [[nodiscard]] std::vector<v1::Batch> batches(std::size_t size) const {
    std::vector<v1::Batch> cut((inputs.size() + size - 1) / size);
    for (std::size_t i = 0; i < inputs.size(); ++i) {
      cut[i / size].set_sequence(i / size + 1);
      append(inputs[i], &cut[i / size]);
    }
    return cut;
  }

  [[nodiscard]] v1::Hello hello(const std::string& id, const std::string& run_id = "first") const {
    v1::Hello message;
    message.set_vehicle_id(id);
    message.set_run_id(run_id);
    *message.mutable_config() = config;
    return message;
  }
};

inline Traffic traffic_of(const Scenario& scenario, double duration_s, std::uint64_t seed = 1) {
  Simulation simulation(scenario, seed);
  Traffic traffic;
  to_proto(simulation.config(), &traffic.config);
  while (simulation.elapsed_s() < duration_s) {
    for (const Input& input : simulation.step()) traffic.inputs.push_back(input);
  }
  return traffic;
}

// A drone in a turn, with 100 IMU samples and 5 fixes a second. It knows its initial state, so it navigates at once.
inline Traffic drone_traffic(double duration_s) {
  Scenario drone;
  drone.config.imu = {1e-4, 1e-3, 1e-4, 1e-2, 1e-6, 1e-5, 1e-3, 1e-3};
  drone.motion = {.place = {0.8, 0.2, 500}, .speed_m_s = 15, .segments = {{.duration_s = 60, .turn_rad = 6}}};
  drone.initial = {GivenError{}, GivenError{}, GivenError{}};
  drone.sensors["gnss"] = gnss_fix_sensor({.rate_hz = 5, .first_s = 0.2}, {.velocity_sigma_m_s = 0.1});
  return traffic_of(drone, duration_s);
}

// A built-in scenario in which a slave gets nothing from its master, as that is to come through a server.
inline Scenario without_master_sensor(const std::string& name) {
  Scenario scenario = load_scenario(name).value().scenario;
  scenario.sensors.erase("master");
  return scenario;
}

// All that a fresh session answers, in one message.
inline v1::NavigateResponse answers_to(const v1::VehicleConfig& config, const std::vector<v1::Batch>& batches,
                                       double state_rate_hz = 10) {
  const std::unique_ptr<Session> session = Session::create(config, state_rate_hz).value();
  v1::NavigateResponse answers;
  for (const v1::Batch& batch : batches) session->process(batch, &answers);
  return answers;
}

// The index of the first state that isn't the same bit for bit, or -1.
inline int first_difference(const v1::NavigateResponse& a, const v1::NavigateResponse& b) {
  const int common = std::min(a.states_size(), b.states_size());
  for (int i = 0; i < common; ++i) {
    if (a.states(i).SerializeAsString() != b.states(i).SerializeAsString()) return i;
  }
  return a.states_size() == b.states_size() ? -1 : common;
}

inline v1::SourceStatus source_of(const v1::Vehicle& vehicle, const std::string& name) {
  for (const v1::SourceStatus& source : vehicle.sources()) {
    if (source.source() == name) return source;
  }
  return {};
}

}  // namespace navd::testing
