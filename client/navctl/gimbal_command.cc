// navctl gimbal: shows and commands a vehicle's gimbal controller.
#include <memory>

#include "client/library/fleet_client.h"
#include "client/navctl/fleet_view.h"
#include "client/navctl/json.h"

namespace navd {
namespace {

using GimbalCall = v1::CommandGimbalRequest;

struct GimbalArguments {
  Connection server;
  std::string id;
  std::string sequence;
  bool json = false;
};

// Without an action, it only asks.
absl::StatusOr<v1::GimbalReport> call_gimbal(GimbalCall::Action action, const GimbalArguments& arguments) {
  NAVD_ASSIGN_OR_RETURN(const FleetClient client, FleetClient::open(arguments.server));
  if (action == GimbalCall::ACTION_UNSPECIFIED) {
    NAVD_ASSIGN_OR_RETURN(const v1::GetVehicleResponse found, client.get(arguments.id));
    if (!found.vehicle().has_gimbal()) return invalid("vehicle {} has no gimbal", arguments.id);
    return found.vehicle().gimbal();
  }
  GimbalCall request;
  request.set_vehicle_id(arguments.id);
  request.set_action(action);
  request.set_sequence(arguments.sequence);
  NAVD_ASSIGN_OR_RETURN(const v1::CommandGimbalResponse response, client.command_gimbal(request));
  return response.report();
}

void print_gimbal(const v1::GimbalReport& report) {
  fmt::print("{}\n", gimbal_line(report));
  if (!report.sequence().empty()) fmt::print("sequence: {}\n", report.sequence());
  if (!report.next_sequence().empty()) fmt::print("from the next cycle: {}\n", report.next_sequence());
  if (report.missed_moves() > 0) fmt::print("moves planned again for want of a link: {}\n", report.missed_moves());
}

void define_gimbal_call(Command command, GimbalCall::Action action) {
  const auto arguments = std::make_shared<GimbalArguments>();
  command.option("ID", &arguments->id, "The vehicle.").required();
  if (action == GimbalCall::ACTION_START || action == GimbalCall::ACTION_SET_SEQUENCE) {
    Option sequence =
        command.option("SEQUENCE", &arguments->sequence, "best, published, published-2, or moves such as Az+Bz-.");
    if (action == GimbalCall::ACTION_SET_SEQUENCE) sequence.required();
  }
  add_connection_options(command, &arguments->server);
  command.option("--json", &arguments->json, "Print the report as JSON.");
  command.on_run([arguments, action]() -> absl::Status {
    NAVD_ASSIGN_OR_RETURN(const v1::GimbalReport report, call_gimbal(action, *arguments));
    if (arguments->json) {
      fmt::print("{}\n", to_json(report));
    } else {
      print_gimbal(report);
    }
    return absl::OkStatus();
  });
}

const CommandEntry kGimbalCommand("gimbal", "Show or command a vehicle's gimbal controller.", [](Command& command) {
  const auto add = [&](const char* name, GimbalCall::Action action, const char* help) {
    define_gimbal_call(command.subcommand(name, help), action);
  };
  add("status", GimbalCall::ACTION_UNSPECIFIED, "Show what it is doing.");
  add("start", GimbalCall::ACTION_START, "Run a sequence from its start. Default: the present one, or the best.");
  add("hold", GimbalCall::ACTION_HOLD, "Stand still after the present move.");
  add("resume", GimbalCall::ACTION_RESUME, "Go on after a hold or a fault.");
  add("park", GimbalCall::ACTION_PARK, "Go to zero angles after the present move.");
  add("sequence", GimbalCall::ACTION_SET_SEQUENCE, "Change the sequence at the end of this cycle.");
});

}  // namespace
}  // namespace navd
