// navctl ready: a health check for containers and scripts.
#include <memory>

#include "client/library/fleet_client.h"
#include "client/navctl/command.h"

namespace navd {
namespace {

const CommandEntry kReadyCommand("ready", "Exit with 0 if a server takes vehicles. It needs no token.",
                                 [](Command& command) {
                                   const auto server = std::make_shared<Connection>();
                                   add_connection_options(command, server.get());
                                   command.on_run([server]() -> absl::Status {
                                     NAVD_ASSIGN_OR_RETURN(const FleetClient client, FleetClient::open(*server));
                                     NAVD_RETURN_IF_ERROR(client.ready());
                                     fmt::print("ready\n");
                                     return absl::OkStatus();
                                   });
                                 });

}  // namespace
}  // namespace navd
