// navctl watch.
#include <absl/strings/str_split.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <map>
#include <memory>

#include "client/library/fleet_client.h"
#include "client/navctl/fleet_view.h"
#include "client/navctl/json.h"

namespace navd {
namespace {

struct WatchArguments {
  Connection server;
  std::vector<std::string> ids;
  std::string title;
  double rate_hz = 1;
  int count = 0;
  bool details = false;
  bool covariance = false;
  bool json = false;
};

// The newest report of each vehicle. The server sends only those that change.
class WatchedFleet {
 public:
  void update(const v1::WatchResponse& response) {
    for (const v1::Vehicle& vehicle : response.vehicles()) reports_[vehicle.id()] = {vehicle, Clock::now()};
    for (const std::string& id : response.removed_ids()) reports_.erase(id);
  }

  [[nodiscard]] std::string text(const WatchArguments& arguments) const {
    std::vector<v1::Vehicle> vehicles;
    for (const auto& [id, report] : reports_) {
      const std::chrono::duration<double> age = Clock::now() - report.second;
      vehicles.push_back(report.first);
      vehicles.back().set_silent_s(report.first.silent_s() + age.count());
    }
    std::string text;
    if (arguments.details || arguments.covariance) {
      for (const v1::Vehicle& vehicle : vehicles) text += (text.empty() ? "" : "\n") + vehicle_details(vehicle);
    } else if (!vehicles.empty() || arguments.ids.empty()) {
      text = fleet_summary(vehicles);
    }
    for (const std::string& id : arguments.ids) {
      if (!reports_.contains(id)) text += fmt::format("Waiting for {}, which the server doesn't know yet.\n", id);
    }
    return text.empty() ? fleet_summary({}) : text;
  }

 private:
  using Clock = std::chrono::steady_clock;
  std::map<std::string, std::pair<v1::Vehicle, Clock::time_point>> reports_;
};

// On a terminal each round replaces the one before, cut to the window so that nothing scrolls.
void show_round(const std::string& text) {
  winsize window{};
  if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) != 0 || window.ws_row < 3) return fmt::print("{}\n", text);
  std::vector<std::string> lines = absl::StrSplit(text, '\n');
  lines.pop_back();
  if (const std::size_t room = window.ws_row - 2; lines.size() > room + 1) {
    lines[room] = fmt::format("... and {} more lines", lines.size() - room);
    lines.resize(room + 1);
  }
  std::string screen = "\033[H\033[?7l";  // To the top, and no wrapping.
  for (const std::string& line : lines) screen += "\033[K" + line + "\n";
  fmt::print("{}\033[J\033[?7h", screen);
}

absl::Status run_watch(const WatchArguments& arguments) {
  NAVD_ASSIGN_OR_RETURN(const FleetClient client, FleetClient::open(arguments.server));
  v1::WatchRequest request;
  request.mutable_vehicle_ids()->Add(arguments.ids.begin(), arguments.ids.end());
  request.set_rate_hz(arguments.rate_hz);
  request.set_with_covariance(arguments.covariance);
  WatchedFleet fleet;
  const std::string title = arguments.title.empty() ? "" : arguments.title + "\n\n";
  std::int64_t rounds = 0;
  return client.watch(request, [&](const v1::WatchResponse& response) {
    if (arguments.json) {
      for (const v1::Vehicle& vehicle : response.vehicles()) fmt::print("{}\n", to_json(vehicle));
      for (const std::string& id : response.removed_ids()) fmt::print("{{\"id\":\"{}\",\"removed\":true}}\n", id);
    } else {
      fleet.update(response);
      if (response.end_of_round()) show_round(title + fleet.text(arguments));
    }
    const bool last = response.end_of_round() && ++rounds == arguments.count;
    return std::fflush(stdout) == 0 && !last;
  });
}

const CommandEntry kWatch("watch", "Follow the state and health of a server's vehicles.", [](Command& command) {
  const auto arguments = std::make_shared<WatchArguments>();
  command.option("ID", &arguments->ids, "The vehicles to follow. Without any, all.");
  add_connection_options(command, &arguments->server);
  command.option("--rate-hz", &arguments->rate_hz, "Rounds a second.").between(0.01, 50);
  command.option("--count", &arguments->count, "Stop after this many rounds. 0 runs until Ctrl-C.").between(0, 1e9);
  command.option("--details", &arguments->details, "Show estimates, sources and observability for each vehicle.");
  command.option("--covariance", &arguments->covariance, "Also show each state's sigma, or in JSON the matrix.");
  command.option("--title", &arguments->title, "A line to show above each round.");
  command.option("--json", &arguments->json, "Print a line of JSON for each vehicle that changed.");
  command.on_run([arguments] { return run_watch(*arguments); });
});

}  // namespace
}  // namespace navd
