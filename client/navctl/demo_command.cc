// navctl demo: a simulated fleet that streams to a server in real time.
#include <chrono>
#include <cstdio>
#include <filesystem>
#include <functional>
#include <list>
#include <thread>

#include "client/formats/scenario/scenario_file.h"
#include "client/library/gimbal_driver.h"
#include "client/library/vehicle_client.h"
#include "client/navctl/command.h"
#include "core/simulation/gimbal_sensor.h"
#include "core/simulation/simulation.h"
#include "proto/convert/config.h"

namespace navd {
namespace {

using namespace std::chrono_literals;

constexpr double kDemoBatchS = 0.1;

struct DemoArguments {
  Connection server;
  double speed = 1;
  std::optional<double> duration_s;
  std::uint64_t seed = 1;
  std::vector<std::string> scenarios;
};

struct DemoRole {
  std::string id;
  std::string scenario;
  const char* changes = "";
  const char* master = nullptr;
};

// A master and its slaves share one motion. Its early turn aligns them within a minute.
constexpr const char* kDemoShip = R"(
start: {lat_deg: 48.366, lon_deg: -4.492, heading_deg: 70}
motion: [{duration_s: 8}, {duration_s: 36, turn_deg: 90, ramp_s: 5}, {duration_s: 20}]
repeat: 4000)";

// All are around the roadstead of Brest, so one map shows them. After its last lap a vehicle stands, or keeps its
// course.
const std::vector<DemoRole> kDemoFleet = {
    DemoRole{"aircraft", "star_aircraft", R"(
description: An aircraft loses GNSS after 20 s and carries on by the stars
start: {lat_deg: 48.388, lon_deg: -4.497, height_m: 3000, heading_deg: 90, speed_m_s: 60}
motion: [{duration_s: 10}, {duration_s: 70, turn_deg: 180, ramp_s: 5}]
repeat: 3000
sensors: {gnss: {outages: [{from_s: 20}]}})"},
    DemoRole{"barge", "rotating_vessel", R"(
description: A barge whose gimbal jams at first, and then waits to be resumed
start: {lat_deg: 48.3785, lon_deg: -4.478}
sensors: {gimbal: {outer: {jams: [{from_s: 18, to_s: 45}]}, inner: {jams: [{from_s: 18, to_s: 45}]}}})"},
    DemoRole{"canyon-car", "street_canyon", R"(
start: {lat_deg: 48.3905, lon_deg: -4.486, height_m: 100}
motion: [{duration_s: 5}, {duration_s: 8, speed_m_s: 12}, {duration_s: 20}, {duration_s: 8, turn_deg: 90},
         {duration_s: 8, speed_m_s: 0}]
repeat: 4000
sensors: {raw_gnss: {faults: [{from_s: 35, to_s: 70, step_m: 45}]}})"},
    DemoRole{"car", "equipped_car", R"(
description: A car with GNSS fixes, a wheel sensor, a radar, two antennas, a magnetometer and a barometer
start: {lat_deg: 48.386, lon_deg: -4.503, height_m: 90}
motion: [{duration_s: 12}, {duration_s: 8, speed_m_s: 12}, {duration_s: 15}, {duration_s: 8, turn_deg: 90},
         {duration_s: 8, speed_m_s: 0}]
repeat: 4000)"},
    DemoRole{"drone", "drone", R"(
description: A drone whose accelerometers are far noisier than it says
start: {lat_deg: 48.373, lon_deg: -4.474, height_m: 130}
imu: {errors: {accel_noise_ug_per_sqrt_hz: 12000}}
motion: [{duration_s: 3}, {duration_s: 5, speed_m_s: 10}, {duration_s: 20}, {duration_s: 6, turn_deg: 120},
         {duration_s: 5, speed_m_s: 0}]
repeat: 4000)"},
    DemoRole{"ship", "ship_master", kDemoShip},
    DemoRole{"ship-camera", "ship_camera", kDemoShip, "ship"},
    DemoRole{"ship-sonar", "ship_sonar", kDemoShip, "ship"},
    DemoRole{"vessel", "rotating_vessel", "start: {lat_deg: 48.375, lon_deg: -4.498}"},
};

struct DemoVehicle {
  std::string id;
  std::unique_ptr<Simulation> simulation;
  std::unique_ptr<VehicleClient> client;

  [[nodiscard]] absl::Status send_until(double elapsed_s) const {
    while (simulation->elapsed_s() < elapsed_s) {
      for (const Input& input : simulation->step()) NAVD_RETURN_IF_ERROR(client->add(input));
    }
    client->flush();
    return absl::OkStatus();
  }
};

absl::StatusOr<DemoVehicle> launch(const DemoRole& role, const Connection& server, std::uint64_t seed) {
  NAVD_ASSIGN_OR_RETURN(ScenarioFile file, load_scenario(role.scenario, role.changes));
  if (role.master != nullptr) file.scenario.sensors.erase("master");
  ClientOptions options{.server = server, .vehicle_id = role.id, .label = file.description, .state_rate_hz = 0};
  options.give_up_after = 10s;
  if (file.scenario.config.gimbal) {
    // The server's controller drives it, and not the scenario's own.
    to_proto(file.scenario.config, &options.config);
    NAVD_ASSIGN_OR_RETURN(const auto driver, GimbalDriver::attach(options));
    hand_over_gimbal(file.scenario, std::bind_front(&GimbalDriver::step, driver));
    options.config.Clear();
  }
  DemoVehicle vehicle;
  vehicle.id = role.id;
  vehicle.simulation = std::make_unique<Simulation>(file.scenario, seed);
  to_proto(vehicle.simulation->config(), &options.config);
  if (role.master != nullptr) options.config.mutable_master()->set_vehicle(role.master);
  NAVD_ASSIGN_OR_RETURN(vehicle.client, VehicleClient::open(options));
  NAVD_RETURN_IF_ERROR(vehicle.client->sync(1h));
  fmt::print("{:<12}  {}\n", role.id, file.description);
  return vehicle;
}

// A vehicle that an operator has deleted leaves the fleet, and the others go on.
absl::Status with_each(std::list<DemoVehicle>& fleet, const std::function<absl::Status(const DemoVehicle&)>& action) {
  for (auto vehicle = fleet.begin(); vehicle != fleet.end();) {
    const absl::Status status = action(*vehicle);
    if (absl::IsAborted(status)) {
      fmt::print(stderr, "{} stops: {}\n", vehicle->id, message_of(status));
      vehicle = fleet.erase(vehicle);
    } else {
      NAVD_RETURN_IF_ERROR(status);
      ++vehicle;
    }
  }
  return absl::OkStatus();
}

absl::Status run_demo(const DemoArguments& arguments) {
  std::vector<DemoRole> roles = arguments.scenarios.empty() ? kDemoFleet : std::vector<DemoRole>();
  for (const std::string& scenario : arguments.scenarios) {
    roles.push_back({std::filesystem::path(scenario).stem(), scenario});
  }
  std::list<DemoVehicle> fleet;
  for (const DemoRole& role : roles) {
    NAVD_ASSIGN_OR_RETURN(DemoVehicle vehicle, launch(role, arguments.server, arguments.seed + fleet.size()));
    fleet.push_back(std::move(vehicle));
  }
  fmt::print("\nStreaming. Follow them with: navctl watch --server {}\n", arguments.server.address);
  std::fflush(stdout);

  const auto start = std::chrono::steady_clock::now();
  double elapsed_s = 0;
  for (std::int64_t batch = 1; !fleet.empty() && elapsed_s < arguments.duration_s.value_or(1e9); ++batch) {
    elapsed_s = static_cast<double>(batch) * kDemoBatchS;
    std::this_thread::sleep_until(start + std::chrono::duration<double>(elapsed_s / arguments.speed));
    NAVD_RETURN_IF_ERROR(with_each(fleet, [&](const DemoVehicle& vehicle) { return vehicle.send_until(elapsed_s); }));
    // Waiting for the answers keeps masters, slaves and gimbals in step at any speed.
    NAVD_RETURN_IF_ERROR(with_each(fleet, [](const DemoVehicle& vehicle) { return vehicle.client->sync(1h); }));
  }
  for (const DemoVehicle& vehicle : fleet) NAVD_RETURN_IF_ERROR(vehicle.client->finish(10s));
  return absl::OkStatus();
}

const CommandEntry kDemo("demo", "Stream a simulated fleet to a server in real time.", [](Command& command) {
  const auto arguments = std::make_shared<DemoArguments>();
  add_connection_options(command, &arguments->server);
  command.option("SCENARIO", &arguments->scenarios,
                 "Built-in names or files, each a vehicle. Default: the demo fleet.");
  command.option("--speed", &arguments->speed, "Simulated seconds in each real one.").between(0.1, 1e4);
  command.option("--duration-s", &arguments->duration_s, "Stop after this much simulated time. Default: at Ctrl-C.")
      .between(0, 1e9);
  command.option("--seed", &arguments->seed, "For the sensors' errors.");
  command.on_run([arguments] { return run_demo(*arguments); });
});

}  // namespace
}  // namespace navd
