#include "client/navctl/command.h"

#include <CLI/CLI.hpp>
#include <cstdlib>
#include <map>
#include <type_traits>

namespace navd {
namespace {

struct Definition {
  const char* help;
  void (*define)(Command&);
};

std::map<std::string, Definition>& definitions() {
  static std::map<std::string, Definition> by_name;
  return by_name;
}

}  // namespace

Option& Option::required() {
  option_->required()->default_str("");
  return *this;
}

Option& Option::one_of(const std::vector<std::string>& choices) {
  option_->check(CLI::IsMember(choices));
  return *this;
}

Option& Option::between(double low, double high) {
  // CLI::Range lets NaN through.
  option_->check([low, high](const std::string& text) {
    double value = 0;
    const bool inside = CLI::detail::lexical_cast(text, value) && value >= low && value <= high;
    return inside ? std::string() : fmt::format("{} is not between {} and {}", text, low, high);
  });
  return *this;
}

Option& Option::value_name(const std::string& name) {
  option_->type_name(name);
  return *this;
}

Option& Option::group(const std::string& name) {
  option_->group(name);
  return *this;
}

Option Command::option(const std::string& name, Target target, const std::string& help) {
  const auto add = [&]<typename T>(T* value) {
    if constexpr (std::is_same_v<T, bool>) {
      return app_->add_flag(name, *value, help);
    } else if constexpr (std::is_same_v<T, std::optional<double>>) {
      return app_->add_option_function<double>(name, [value](const double& given) { *value = given; }, help);
    } else if constexpr (std::is_same_v<T, std::vector<std::string>>) {
      return app_->add_option(name, *value, help);
    } else {
      return app_->add_option(name, *value, help)->capture_default_str();
    }
  };
  return Option(std::visit(add, target));
}

Command Command::subcommand(const std::string& name, const std::string& help) {
  app_->require_subcommand(1);
  return {app_->add_subcommand(name, help), result_};
}

void Command::footer(const std::string& text) { app_->footer(text); }

void Command::on_run(std::function<absl::Status()> action) {
  app_->callback([action = std::move(action), result = result_] { *result = action(); });
}

void add_connection_options(Command& command, Connection* server, const char* default_address) {
  server->address = default_address;
  if (const char* token = std::getenv("NAVD_TOKEN")) server->token = token;
  const auto add = [&](const char* name, Command::Target target, const char* help) {
    return command.option(name, target, help).group("Connection");
  };
  add("--server", &server->address,
      *default_address != 0 ? "Where navd listens." : "Use this navd, and not a session in this process.")
      .value_name("HOST:PORT");
  add("--token-file", &server->token_file, "A file that holds the token. Default: the variable NAVD_TOKEN.")
      .value_name("FILE");
  add("--tls", &server->tls, "Use TLS. The next three options imply it.");
  add("--tls-ca", &server->ca_file, "The PEM certificates to trust. Default: the system's.").value_name("FILE");
  add("--tls-cert", &server->cert_file, "A PEM client certificate.").value_name("FILE");
  add("--tls-key", &server->key_file, "Its private key.").value_name("FILE");
  add("--insecure", &server->insecure, "Send the token without TLS even beyond loopback.");
}

CommandEntry::CommandEntry(const char* name, const char* help, void (*define)(Command&)) noexcept {
  definitions().emplace(name, Definition{help, define});
}

int run_command_line(int argc, char** argv) {
  CLI::App app("The command line of navd, the navigation server.", "navctl");
  app.set_version_flag("--version", "navctl " NAVD_VERSION);
  absl::Status result;
  Command root(&app, &result);
  for (const auto& [name, definition] : definitions()) {
    Command command = root.subcommand(name, definition.help);
    definition.define(command);
  }
  if (argc > 1 && argv[1][0] != '-' && !definitions().contains(argv[1])) {
    fmt::print(stderr, "navctl: there is no command '{}'. Run navctl --help for the list.\n", argv[1]);
    return 2;
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (argc == 1) fmt::print(stderr, "{}", app.help());
    return app.exit(error) == 0 ? 0 : 2;
  }
  if (result.ok()) return 0;
  fmt::print(stderr, "navctl: {}\n", message_of(result));
  return 1;
}

}  // namespace navd
