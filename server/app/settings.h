// navd's own settings. Each is both a flag and a key of its YAML file.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "core/base/status.h"
#include "proto/address.h"
#include "server/base/log.h"

namespace navd {

struct ServerSettings {
  Address listen;
  Address http;
  std::string data_dir;
  int threads = 0;
  int max_vehicles = 0;
  int max_watchers = 0;
  int metrics_vehicles = 0;
  double forget_after_s = 0;
  double idle_after_s = 0;
  double retain_s = 0;
  double retain_mb = 0;
  double grace_s = 0;
  LogLevel log_level = LogLevel::kInfo;
};

struct ServerSetting {
  const char* key;
  const char* value_name;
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
