#include "proto/address.h"

#include <absl/strings/ascii.h>
#include <arpa/inet.h>

#include <algorithm>
#include <charconv>
#include <optional>

namespace navd {
namespace {

// An IPv4 address comes in its IPv6 form.
std::optional<in6_addr> numeric_host(const std::string& host) {
  const std::string text = host.starts_with('[') ? host.substr(1, host.size() - 2) : "::ffff:" + host;
  in6_addr value{};
  const bool dotted = host.starts_with('[') || host.find('.') != std::string::npos;
  return dotted && inet_pton(AF_INET6, text.c_str(), &value) == 1 ? std::optional(value) : std::nullopt;
}

}  // namespace

bool is_numeric(const Address& address) { return numeric_host(address.host).has_value(); }

bool is_loopback(const Address& address) {
  const std::optional<in6_addr> ip = numeric_host(address.host);
  if (!ip) return address.host == "localhost";
  return IN6_IS_ADDR_LOOPBACK(&*ip) || (IN6_IS_ADDR_V4MAPPED(&*ip) && ip->s6_addr[12] == 127);
}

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
