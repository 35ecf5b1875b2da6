// Where a navd is, how to trust it, and what to show it. A plain address converts to one without TLS or a token.
#pragma once

#include <string>
#include <utility>

#include "proto/address.h"

namespace navd {

// Files are read again for each new link, so a vehicle picks up a renewed certificate or token.
struct Connection {
  Connection(std::string host_and_port = kDefaultServer) : address(std::move(host_and_port)) {}
  Connection(const char* host_and_port) : address(host_and_port) {}

  std::string address;

  bool tls = false;       // Any of the three files implies it.
  std::string ca_file;    // PEM certificates to trust. Default: the system's.
  std::string cert_file;  // This client's PEM certificate, for a server that asks for one.
  std::string key_file;   // Its private key.

  std::string token;
  std::string token_file;  // It wins over `token`.
  bool insecure = false;   // Send the token without TLS even beyond loopback.
};

}  // namespace navd
