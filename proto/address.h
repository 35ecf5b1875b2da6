// Where navd listens and its clients call, unless they are told otherwise.
#pragma once

#include <string>

#include "core/base/status.h"

namespace navd {

inline constexpr const char* kDefaultServer = "127.0.0.1:7470";

struct Address {
  std::string host;  // An IPv6 address keeps its brackets.
  int port = 0;
};

// Reads HOST:PORT. An error starts with `field`.
absl::StatusOr<Address> parse_address(const std::string& field, const std::string& text);

// Whether the host is an IP address, and not a name.
bool is_numeric(const Address& address);
// No name but localhost counts, as any other may lead anywhere.
bool is_loopback(const Address& address);

}  // namespace navd
