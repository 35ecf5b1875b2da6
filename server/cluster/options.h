// How a navd joins a cluster.
#pragma once

#include <string>

namespace navd {

struct ClusterOptions {
  std::string urls;  // With commas between them. Empty for a navd on its own.
  std::string credentials_file;
  std::string ca_file;
  std::string cert_file;
  std::string key_file;
  bool insecure = false;  // Allows NATS beyond loopback without TLS.
  std::string prefix = "navd";
  int replicas = 3;
  int streams = 8;  // That the journals are spread over.
  std::string node;
};

}  // namespace navd
