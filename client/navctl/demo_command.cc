// navctl demo: a simulated fleet that streams to a server in real time.
#include <array>
#include <chrono>
#include <cstdio>
#include <functional>
#include <list>
#include <thread>

#include "client/formats/scenario_file.h"
#include "client/library/gimbal_driver.h"
#include "client/library/vehicle_client.h"
#include "client/navctl/fleet_view.h"
#include "core/simulation/gimbal_sensor.h"
#include "core/simulation/simulation.h"
#include "proto/convert/config.h"

namespace navd {
namespace {

using namespace std::chrono_literals;

constexpr double kDemoBatchS = 0.1;

struct DemoArguments {
  std::string server;
  double speed = 1;
  std::optional<double> duration_s;
  std::uint64_t seed = 1;
};

struct DemoRole {
  const char* id;
  const char* scenario;
  const char* changes = "";
  const char* master = nullptr;
};

// After its last lap a vehicle stands, or keeps its course.
constexpr std::array kDemoFleet = {
    DemoRole{"aircraft", "star_aircraft", "repeat: 200"},
    DemoRole{"canyon-car", "street_canyon", "repeat: 400"},
    DemoRole{"car", "car", "repeat: 400"},
    DemoRole{"ship", "ship_master", "repeat: 1000"},
    DemoRole{"ship-camera", "ship_camera", "repeat: 1000", "ship"},
    DemoRole{"ship-sonar", "ship_sonar", "repeat: 1000", "ship"},
    DemoRole{"vessel", "rotating_vessel"},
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

absl::StatusOr<DemoVehicle> launch(const DemoRole& role, const std::string& server, std::uint64_t seed) {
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
  std::list<DemoVehicle> fleet;
  for (const DemoRole& role : kDemoFleet) {
    NAVD_ASSIGN_OR_RETURN(DemoVehicle vehicle, launch(role, arguments.server, arguments.seed + fleet.size()));
    fleet.push_back(std::move(vehicle));
  }
  fmt::print("\nStreaming. Follow them with: navctl watch --server {}\n", arguments.server);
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
  add_server_option(command, &arguments->server);
  command.option("--speed", &arguments->speed, "Simulated seconds in each real one.").between(0.1, 1e4);
  command.option("--duration-s", &arguments->duration_s, "Stop after this much simulated time. Default: at Ctrl-C.")
      .between(0, 1e9);
  command.option("--seed", &arguments->seed, "For the sensors' errors.");
  command.on_run([arguments] { return run_demo(*arguments); });
});

}  // namespace
}  // namespace navd
