// Keeps foreign web pages out. A browser on navd's own machine can reach loopback, so listening there isn't enough.
#pragma once

#include <optional>
#include <string>

#include "core/base/status.h"

namespace navd {

// A page can point its own DNS name at navd's address, and is then of the same origin. It can't do so with an IP
// address, with localhost, or with one of `allowed_hosts`, which has commas between its names.
absl::Status check_host(const std::optional<std::string>& host, const std::string& allowed_hosts);

// The headers by which a browser tells where a request comes from. Other clients send only the host.
struct RequestSource {
  std::optional<std::string> host;
  std::optional<std::string> origin;
  std::optional<std::string> fetch_site;
  std::optional<std::string> fetch_mode;
};

// Another site may link to a page of navd, and nothing more.
absl::Status check_origin(const std::string& method, const RequestSource& source);

}  // namespace navd
