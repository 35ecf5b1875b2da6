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

}  // namespace navd
