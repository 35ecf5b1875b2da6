#include "proto/address.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <charconv>

namespace navd {

absl::StatusOr<Address> parse_address(const std::string& field, const std::string& text) {
  const std::size_t colon = text.rfind(':');
  if (colon != std::string::npos && colon > 0) {
    Address address{text.substr(0, colon), -1};
    const char* end = text.data() + text.size();
    const bool bracketed = address.host.front() == '[' && address.host.back() == ']';
    const auto fits = [&](char c) {
      return absl::ascii_isalnum(c) || std::string_view(bracketed ? "[]:.%" : ".-_").find(c) != std::string_view::npos;
    };
    if (std::from_chars(text.data() + colon + 1, end, address.port).ptr == end && address.port >= 0 &&
        address.port <= 65535 && std::ranges::all_of(address.host, fits)) {
      return address;
    }
  }
  return invalid("{}: '{}' is not HOST:PORT, such as {}", field, text, kDefaultServer);
}

}  // namespace navd
