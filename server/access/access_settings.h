// The settings that say who may reach navd. An empty path turns its part off.
#pragma once

#include <string>

namespace navd {

struct AccessSettings {
  std::string tls_cert;
  std::string tls_key;
  std::string tls_client_ca;
  std::string tokens;
  std::string http_hosts;  // With commas between them.
  bool insecure = false;
};

}  // namespace navd
