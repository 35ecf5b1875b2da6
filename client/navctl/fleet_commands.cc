// navctl vehicles, reset and delete.
#include <memory>

#include "client/library/fleet_client.h"
#include "client/navctl/fleet_view.h"
#include "client/navctl/json.h"

namespace navd {
namespace {

struct FleetArguments {
  Connection server;
  std::string id;
  std::string reason;
  bool json = false;
  bool covariance = false;
};

absl::Status show_vehicles(const FleetClient& client, const FleetArguments& arguments) {
  if (arguments.id.empty()) {
    if (arguments.covariance) return invalid("--covariance needs a vehicle's id");
    NAVD_ASSIGN_OR_RETURN(const std::vector<v1::Vehicle> vehicles, client.list());
    if (!arguments.json) fmt::print("{}", fleet_summary(vehicles));
    for (const v1::Vehicle& vehicle : vehicles) {
      if (arguments.json) fmt::print("{}\n", to_json(vehicle));
    }
    return absl::OkStatus();
  }
  NAVD_ASSIGN_OR_RETURN(v1::GetVehicleResponse found, client.get(arguments.id));
  if (!arguments.covariance) found.mutable_vehicle()->clear_covariance();
  fmt::print("{}", arguments.json ? to_json(found) + "\n" : vehicle_details(found.vehicle()));
  return absl::OkStatus();
}

absl::Status confirm(const absl::Status& status, const char* done, const FleetArguments& arguments) {
  NAVD_RETURN_IF_ERROR(status);
  // The server has accepted the id, so it needs no escaping.
  fmt::print("{}\n",
             arguments.json ? fmt::format(R"({{"{}":"{}"}})", done, arguments.id) : done + (" " + arguments.id));
  return absl::OkStatus();
}

// Adds what the three commands share, and returns where their own options go.
FleetArguments& define_fleet_call(Command& command, absl::Status (*call)(const FleetClient&, const FleetArguments&)) {
  const auto arguments = std::make_shared<FleetArguments>();
  add_connection_options(command, &arguments->server);
  command.option("--json", &arguments->json, "Print JSON, one object a line.");
  command.on_run([arguments, call] {
    NAVD_ASSIGN_OR_RETURN(const FleetClient client, FleetClient::open(arguments->server));
    return call(client, *arguments);
  });
  return *arguments;
}

const CommandEntry kVehicles("vehicles", "List a server's vehicles, or show all about one.", [](Command& command) {
  FleetArguments& arguments = define_fleet_call(command, show_vehicles);
  command.option("ID", &arguments.id, "Show this vehicle's state, sources and observability.");
  command.option("--covariance", &arguments.covariance, "With an id: add each state's sigma, or in JSON the matrix.");
});

const CommandEntry kReset("reset", "Make a vehicle forget its solution and align again.", [](Command& command) {
  FleetArguments& arguments = define_fleet_call(command, [](const FleetClient& client, const FleetArguments& given) {
    return confirm(client.reset(given.id, given.reason), "reset", given);
  });
  command.option("ID", &arguments.id, "The vehicle. Its stream goes on.").required();
  command.option("--reason", &arguments.reason, "For the server's log, and for the vehicle.");
});

const CommandEntry kDelete("delete", "Remove a vehicle from a server.", [](Command& command) {
  FleetArguments& arguments = define_fleet_call(command, [](const FleetClient& client, const FleetArguments& given) {
    return confirm(client.remove(given.id), "deleted", given);
  });
  command.option("ID", &arguments.id, "The vehicle. Its session is lost, and its stream ends.").required();
});

}  // namespace
}  // namespace navd
