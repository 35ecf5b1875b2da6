// Declares navctl's commands. It wraps CLI11, whose header is too slow to compile once for each command.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "client/library/connection.h"
#include "core/base/status.h"

namespace CLI {
class App;
class Option;
}  // namespace CLI

namespace navd {

class Option {
 public:
  explicit Option(CLI::Option* option) : option_(option) {}
  Option& required();
  Option& one_of(const std::vector<std::string>& choices);
  Option& between(double low, double high);
  Option& value_name(const std::string& name);
  // Its heading in the help.
  Option& group(const std::string& name);

 private:
  CLI::Option* option_;
};

class Command {
 public:
  // Where a value goes. It must outlive parsing, and its first value is the default. A bool makes a flag.
  using Target = std::variant<bool*, int*, std::uint64_t*, double*, std::optional<double>*, std::string*,
                              std::vector<std::string>*>;

  Command(CLI::App* app, absl::Status* result) : app_(app), result_(result) {}

  // A name without dashes makes a positional argument.
  Option option(const std::string& name, Target target, const std::string& help);
  Command subcommand(const std::string& name, const std::string& help);
  void footer(const std::string& text);

  // If `action` fails, navctl prints its message and exits with 1.
  void on_run(std::function<absl::Status()> action);

 private:
  CLI::App* app_;
  absl::Status* result_;
};

// Adds --server and the options for TLS and the token. The token is NAVD_TOKEN's unless a file is named.
void add_connection_options(Command& command, Connection* server, const char* default_address = kDefaultServer);

// A constant of this type adds a command to navctl.
struct CommandEntry {
  CommandEntry(const char* name, const char* help, void (*define)(Command&)) noexcept;
};

// Parses the arguments, runs the chosen command and returns the exit code.
int run_command_line(int argc, char** argv);

}  // namespace navd
