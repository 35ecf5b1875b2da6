// navd's own settings. Each is both a flag and a key of its YAML file.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "core/base/status.h"
#include "proto/address.h"
#include "server/access/access_settings.h"
#include "server/base/log.h"

namespace navd {

struct ServerSettings : AccessSettings {
  Address listen;
  Address http;
  std::string data_dir;
  int threads = 0;
  int max_vehicles = 0;
  int max_watchers = 0;
  int max_rate = 0;
  int max_rpc_memory_mb = 0;
  int metrics_vehicles = 0;
  double forget_after_s = 0;
  double idle_after_s = 0;
  double retain_s = 0;
  double retain_mb = 0;
  double grace_s = 0;
  LogLevel log_level = LogLevel::kInfo;

  std::string tile_url;
  std::string tile_credit;

  std::string nats_url;  // It may hold a password, so keep it out of the log.
  std::string nats_credentials_file;
  std::string nats_ca_file;
  std::string nats_cert_file;
  std::string nats_key_file;
  int nats_replicas = 0;
  int nats_streams = 0;
  std::string nats_prefix;
  bool nats_insecure = false;
  std::string node_name;
};

struct ServerSetting {
  const char* key;
  const char* value_name;  // Null for a switch, which is true or false in the file.
  const char* default_text;
  const char* help;
  // An error starts with `name`, which says where the text came from.
  std::function<absl::Status(const std::string& name, const std::string& text, ServerSettings& settings)> assign;

  // The key with dashes, as in --data-dir.
  [[nodiscard]] std::string flag() const;
};

const std::vector<ServerSetting>& server_settings();

ServerSettings default_server_settings();

// Overwrites the settings that the file has. An error names the file, the line and the key.
absl::Status read_server_settings(const std::string& path, ServerSettings& settings);

}  // namespace navd
