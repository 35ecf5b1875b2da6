#include "server/app/settings.h"

#include <absl/strings/ascii.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstring>
#include <fstream>
#include <set>

namespace navd {
namespace {

using Assign = decltype(ServerSetting::assign);

template <typename Number>
Assign number_between(Number ServerSettings::* member, Number low, Number high) {
  return [=](const std::string& name, const std::string& text, ServerSettings& settings) {
    Number value{};
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    const bool inside = value >= low && value <= high;
    if (error != std::errc() || end != text.data() + text.size() || !inside) {
      return invalid("{}: '{}' is not a {}number between {} and {}", name, text,
                     std::is_integral_v<Number> ? "whole " : "", low, high);
    }
    settings.*member = value;
    return absl::OkStatus();
  };
}

Assign host_and_port(Address ServerSettings::* member) {
  return [=](const std::string& name, const std::string& text, ServerSettings& settings) {
    NAVD_ASSIGN_OR_RETURN(settings.*member, parse_address(name, text));
    return absl::OkStatus();
  };
}

Assign any_text(std::string ServerSettings::* member) {
  return [=](const std::string& /*name*/, const std::string& text, ServerSettings& settings) {
    settings.*member = text;
    return absl::OkStatus();
  };
}

// An unset shell variable must not turn a protection off.
Assign file_name(std::string ServerSettings::* member) {
  return [=](const std::string& name, const std::string& text, ServerSettings& settings) {
    if (text.empty()) return invalid("{}: needs the name of a file", name);
    return any_text(member)(name, text, settings);
  };
}

Assign true_or_false(bool ServerSettings::* member) {
  return [=](const std::string& name, const std::string& text, ServerSettings& settings) {
    if (text != "true" && text != "false") return invalid("{}: '{}' is not true or false", name, text);
    settings.*member = text == "true";
    return absl::OkStatus();
  };
}

absl::Status assign_tile_url(const std::string& name, const std::string& text, ServerSettings& settings) {
  const auto has = [&](const char* part) { return text.find(part) != std::string::npos; };
  const bool on_web = text.starts_with("http://") || text.starts_with("https://");
  if (!text.empty() && !(on_web && has("{z}") && has("{x}") && has("{y}"))) {
    return invalid("{}: must start with http:// or https://, and hold {{z}}, {{x}} and {{y}}", name);
  }
  settings.tile_url = text;
  return absl::OkStatus();
}

absl::Status assign_nats_prefix(const std::string& name, const std::string& text, ServerSettings& settings) {
  const auto plain = [](char c) { return absl::ascii_isalnum(c) || c == '-' || c == '_'; };
  if (text.empty() || !std::ranges::all_of(text, plain)) {
    return invalid("{}: '{}' is not made of letters, digits, dashes and underscores", name, text);
  }
  settings.nats_prefix = text;
  return absl::OkStatus();
}

absl::Status assign_log_level(const std::string& name, const std::string& text, ServerSettings& settings) {
  constexpr std::array kLevels = {"debug", "info", "warning", "error"};
  const auto* level = std::ranges::find(kLevels, text);
  if (level == kLevels.end()) return invalid("{}: '{}' is not debug, info, warning or error", name, text);
  settings.log_level = static_cast<LogLevel>(level - kLevels.begin());
  return absl::OkStatus();
}

absl::Status assign_keys(const std::string& path, const YAML::Node& root, ServerSettings& settings) {
  if (root.IsNull()) return absl::OkStatus();
  if (!root.IsMap()) return invalid("{}:{}: expected lines of 'key: value'", path, root.Mark().line + 1);
  std::set<std::string> seen;
  for (const auto& entry : root) {
    const std::string& key = entry.first.Scalar();
    const std::string name = fmt::format("{}:{}: {}", path, entry.first.Mark().line + 1, key);
    const auto setting = std::ranges::find(server_settings(), key, &ServerSetting::key);
    if (setting == server_settings().end()) {
      std::string keys;
      for (const ServerSetting& known : server_settings())
        keys += fmt::format("{}{}", keys.empty() ? "" : ", ", known.key);
      return invalid("{}: unknown key. The keys are {}", name, keys);
    }
    if (!seen.insert(key).second) return invalid("{}: is given twice", name);
    if (!entry.second.IsScalar()) return invalid("{}: needs one value", name);
    NAVD_RETURN_IF_ERROR(setting->assign(name, entry.second.Scalar(), settings));
  }
  return absl::OkStatus();
}

}  // namespace

std::string ServerSetting::flag() const {
  std::string name = std::string("--") + key;
  std::ranges::replace(name, '_', '-');
  return name;
}

const std::vector<ServerSetting>& server_settings() {
  using S = ServerSettings;
  static const std::vector<ServerSetting> settings = {
      {"listen", "HOST:PORT", kDefaultServer, "Where to serve gRPC. Port 0 picks a free one.",
       host_and_port(&S::listen)},
      {"http", "HOST:PORT", "127.0.0.1:7471", "Where to serve the dashboard, /metrics, /healthz and /readyz.",
       host_and_port(&S::http)},
      {"data_dir", "DIR", "", "Where input and sessions are stored. Without it, a restart forgets them.",
       any_text(&S::data_dir)},
      {"threads", "N", "0", "Threads that run sessions. 0 is one for each core.", number_between(&S::threads, 0, 1024)},
      {"max_vehicles", "N", "10000", "The most vehicles with a session.",
       number_between(&S::max_vehicles, 1, 1'000'000)},
      {"max_watchers", "N", "200", "The most Watch streams.", number_between(&S::max_watchers, 1, 100'000)},
      {"max_rate", "N", "100000", "The most measurements a second from one vehicle, with a minute's worth at once.",
       number_between(&S::max_rate, 1000, 1'000'000'000)},
      {"max_rpc_memory_mb", "MB", "1024", "The most memory for gRPC's connections and the messages on their way in.",
       number_between(&S::max_rpc_memory_mb, 16, 1'000'000)},
      {"metrics_vehicles", "N", "100", "The most vehicles with Prometheus series of their own.",
       number_between(&S::metrics_vehicles, 0, 100'000)},
      {"forget_after_s", "SECONDS", "3600",
       "Without --data-dir: how long a session waits for its vehicle to come back.",
       number_between(&S::forget_after_s, 0.1, 1e8)},
      {"idle_after_s", "SECONDS", "300", "With storage: how long after its stream a session leaves memory.",
       number_between(&S::idle_after_s, 0.1, 1e8)},
      {"retain_s", "SECONDS", "604800", "How long input is stored, and a vehicle that has gone silent.",
       number_between(&S::retain_s, 1.0, 1e9)},
      {"retain_mb", "MB", "10000", "How much is stored of all vehicles. Beyond it the oldest input goes.",
       number_between(&S::retain_mb, 1.0, 1e9)},
      {"grace_s", "SECONDS", "5", "The longest time from SIGTERM to the exit.",
       number_between(&S::grace_s, 1.0, 3600.0)},
      {"log_level", "LEVEL", "info", "debug, info, warning or error.", assign_log_level},

      {"tls_cert", "FILE", "", "A PEM certificate chain. It turns TLS on, for gRPC and HTTP.", file_name(&S::tls_cert)},
      {"tls_key", "FILE", "", "Its private key.", file_name(&S::tls_key)},
      {"tls_client_ca", "FILE", "", "Clients need a certificate signed by one of these.", file_name(&S::tls_client_ca)},
      {"tokens", "FILE", "", "Clients need one of these tokens. Make it with navctl token.", file_name(&S::tokens)},
      {"http_hosts", "NAME,...", "", "Host names that HTTP without TLS answers to, beside localhost and IP addresses.",
       any_text(&S::http_hosts)},
      {"insecure", nullptr, "false", "Listen beyond loopback even without TLS and tokens.",
       true_or_false(&S::insecure)},

      {"tile_url", "URL", "", "Map tiles, as in https://tiles.example.org/{z}/{x}/{y}.png. The browser fetches them.",
       assign_tile_url},
      {"tile_credit", "TEXT", "", "The credit that the tiles' licence asks for.", any_text(&S::tile_credit)},

      {"nats", "URL,...", "", "Join a cluster, which keeps its data in this NATS JetStream.", any_text(&S::nats_url)},
      {"nats_credentials", "FILE", "", "A NATS .creds file, or one line with a token or user:password.",
       file_name(&S::nats_credentials_file)},
      {"nats_ca", "FILE", "", "The PEM certificates to trust for TLS to NATS.", file_name(&S::nats_ca_file)},
      {"nats_cert", "FILE", "", "A PEM client certificate for NATS.", file_name(&S::nats_cert_file)},
      {"nats_key", "FILE", "", "Its private key.", file_name(&S::nats_key_file)},
      {"nats_replicas", "N", "3", "Copies that NATS keeps.", number_between(&S::nats_replicas, 1, 5)},
      {"nats_streams", "N", "8", "Streams that journals are spread over. It is fixed when a cluster first starts.",
       number_between(&S::nats_streams, 1, 1024)},
      {"nats_prefix", "NAME", "navd", "Lets several fleets share one NATS.", assign_nats_prefix},
      {"nats_insecure", nullptr, "false", "Reach NATS beyond loopback even without TLS.",
       true_or_false(&S::nats_insecure)},
      {"node", "NAME", "", "This node's name in a cluster. Default: the host name and the gRPC port.",
       any_text(&S::node_name)},
  };
  return settings;
}

ServerSettings default_server_settings() {
  ServerSettings settings;
  for (const ServerSetting& setting : server_settings()) {
    setting.assign(setting.key, setting.default_text, settings).IgnoreError();
  }
  return settings;
}

absl::Status read_server_settings(const std::string& path, ServerSettings& settings) {
  std::ifstream file(path);
  std::string text(1 << 16, '\0');
  file.read(text.data(), static_cast<std::streamsize>(text.size()));
  if (file.good()) return invalid("{}: is larger than a settings file can be", path);
  if (!file.eof()) return invalid("{}: {}", path, std::strerror(errno));
  text.resize(file.gcount());
  try {
    const std::vector<YAML::Node> documents = YAML::LoadAll(text);
    if (documents.size() > 1) return invalid("{}:{}: a second document begins", path, documents[1].Mark().line + 1);
    return documents.empty() ? absl::OkStatus() : assign_keys(path, documents[0], settings);
  } catch (const YAML::Exception& error) {
    return invalid("{}:{}: {}", path, error.mark.line + 1, error.msg);
  }
}

}  // namespace navd
