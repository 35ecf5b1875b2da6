// Runs the real navd and navctl for a test, on free loopback ports.
#pragma once

#include <sys/types.h>

#include <chrono>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "client/library/fleet_client.h"
#include "client/library/vehicle_client.h"
#include "tests/support/paths.h"

namespace navd::testing {

// Far more than anything takes, even on a loaded machine. Only a failing test waits this long.
inline constexpr std::chrono::milliseconds kPatience{60'000};

// Polls until `holds`. False if patience runs out.
bool eventually(const std::function<bool()>& holds);

// One of the project's programs, or another by its absolute path. It is killed with this object, or when the test's
// process dies.
class Process {
 public:
  Process(const std::string& program, const std::vector<std::string>& arguments);
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  [[nodiscard]] pid_t pid() const { return pid_; }
  void signal(int number) const;
  [[nodiscard]] bool running();
  // The exit code, 128 plus the signal that ended it, or -1 if it doesn't end.
  int wait();

  [[nodiscard]] std::string out() const { return read_file(folder_.path() / "out"); }
  [[nodiscard]] std::string err() const { return read_file(folder_.path() / "err"); }

 private:
  ScratchFolder folder_;
  pid_t pid_;
  std::optional<int> exit_code_;
};

struct Outcome {
  int code = 0;
  std::string out;
  std::string err;
};

Outcome run_program(const std::string& program, const std::vector<std::string>& arguments);

// A navd that is ready for calls. It throws if it doesn't start.
class Navd : public Process {
 public:
  explicit Navd(std::vector<std::string> flags = {}, const std::string& listen = "127.0.0.1:0",
                const std::string& http = "127.0.0.1:0");

  [[nodiscard]] const std::string& address() const { return address_; }
  [[nodiscard]] const std::string& http_address() const { return http_address_; }

  // Adds --server to the arguments.
  [[nodiscard]] Outcome navctl(std::vector<std::string> arguments) const;
  [[nodiscard]] FleetClient fleet() const;
  // Empty if there is no such vehicle.
  [[nodiscard]] v1::Vehicle vehicle(const std::string& id) const;
  // For a client that loses nothing and sends a batch only when it is full or flushed.
  [[nodiscard]] ClientOptions client_options(const std::string& id, const v1::VehicleConfig& config) const;

  // The whole answer, from its status line on.
  [[nodiscard]] std::string http(const std::string& path, const std::string& method = "GET",
                                 std::map<std::string, std::string> headers = {}, const std::string& body = "") const;
  [[nodiscard]] std::string metrics() const;
  // The value of a series as /metrics spells it, such as `navd_streams{call="watch"}`.
  [[nodiscard]] std::optional<double> metric(const std::string& series) const;

  // SIGTERM, and the exit code.
  int stop();

 private:
  std::string address_;
  std::string http_address_;
};

// It throws if the options are refused.
std::unique_ptr<VehicleClient> open_client(ClientOptions options);

// A connected socket, for an address on 127.0.0.1. Negative if nothing listens there.
int connect_on_loopback(const std::string& address);

}  // namespace navd::testing
