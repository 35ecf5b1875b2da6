// navd: reads its settings, serves, and drains on SIGTERM or SIGINT.
#include <CLI/CLI.hpp>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <map>

#include "server/app/server.h"
#include "server/rpc/transport.h"

namespace navd {
namespace {

// Flags win over the file.
absl::StatusOr<ServerSettings> gather_settings(const std::string& file,
                                               const std::map<std::string, std::string>& flags) {
  ServerSettings settings = default_server_settings();
  if (!file.empty()) NAVD_RETURN_IF_ERROR(read_server_settings(file, settings));
  for (const ServerSetting& setting : server_settings()) {
    const auto given = flags.find(setting.key);
    if (given != flags.end()) NAVD_RETURN_IF_ERROR(setting.assign(setting.flag(), given->second, settings));
  }
  return settings;
}

int serve(const ServerSettings& settings) {
  choose_grpc_experiments();
  // Blocked before any thread starts, so that only `sigwait` sees them.
  sigset_t stop_signals;
  sigemptyset(&stop_signals);
  sigaddset(&stop_signals, SIGTERM);
  sigaddset(&stop_signals, SIGINT);
  pthread_sigmask(SIG_BLOCK, &stop_signals, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  // These files reload by themselves, but renewal scripts send SIGHUP out of habit.
  if (!settings.tls_cert.empty() || !settings.tokens.empty()) std::signal(SIGHUP, SIG_IGN);

  set_log_level(settings.log_level);
  Server server(settings);
  if (const absl::Status started = server.start(); !started.ok()) {
    log_event(LogLevel::kError, "cannot_start", {{"cause", message_of(started)}});
    return 1;
  }
  int signal = 0;
  sigwait(&stop_signals, &signal);
  log_event(LogLevel::kInfo, "draining", {{"signal", signal == SIGTERM ? "SIGTERM" : "SIGINT"}});
  server.drain();
  log_event(LogLevel::kInfo, "stopped");
  // An HTTP request in hand could outlast the grace time, and holds nothing that needs saving.
  std::quick_exit(0);
}

int run_navd(int argc, char** argv) {
  CLI::App app("The navigation server. Vehicles stream their sensors to it over gRPC, and get their state back.",
               "navd");
  app.set_version_flag("--version", "navd " NAVD_VERSION);
  std::string file;
  app.add_option("--config", file, "A YAML file of these settings, with keys such as data_dir. Flags win over it.")
      ->type_name("FILE");
  std::map<std::string, std::string> flags;
  for (const ServerSetting& setting : server_settings()) {
    const auto keep = [&flags, key = setting.key](const std::string& text) { flags[key] = text; };
    if (setting.value_name == nullptr) {
      app.add_flag_function(setting.flag(), [keep](std::int64_t on) { keep(on > 0 ? "true" : "false"); }, setting.help);
    } else {
      app.add_option_function<std::string>(setting.flag(), keep, setting.help)
          ->type_name(setting.value_name)
          ->default_str(setting.default_text);
    }
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  const absl::StatusOr<ServerSettings> settings = gather_settings(file, flags);
  if (settings.ok()) return serve(*settings);
  fmt::print(stderr, "navd: {}\n", message_of(settings.status()));
  return 2;
}

}  // namespace
}  // namespace navd

int main(int argc, char** argv) {
  try {
    return navd::run_navd(argc, argv);
  } catch (const std::exception& fault) {
    std::fprintf(stderr, "navd: %s\n", fault.what());
    return 1;
  }
}
