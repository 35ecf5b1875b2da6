#include "server/http/same_origin.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_split.h>

#include "proto/address.h"

namespace navd {

absl::Status check_host(const std::optional<std::string>& host, const std::string& allowed_hosts) {
  if (!host) return absl::OkStatus();  // A browser always sends it.
  const bool has_port = host->find(':') != std::string::npos && !host->ends_with(']');
  const absl::StatusOr<Address> address = parse_address("Host", absl::AsciiStrToLower(*host) + (has_port ? "" : ":80"));
  if (address.ok()) {
    if (is_numeric(*address) || is_loopback(*address)) return absl::OkStatus();
    for (const absl::string_view name : absl::StrSplit(allowed_hosts, ',')) {
      if (absl::EqualsIgnoreCase(absl::StripAsciiWhitespace(name), address->host)) return absl::OkStatus();
    }
  }
  return absl::PermissionDeniedError("Host: is not an IP address, localhost, or a name in navd's --http-hosts");
}

absl::Status check_origin(const std::string& method, const RequestSource& source) {
  // Either scheme will do, as a proxy in front may have taken TLS off.
  const auto is_own = [&](const char* scheme) {
    return source.host && absl::EqualsIgnoreCase(*source.origin, scheme + *source.host);
  };
  if (source.origin && !is_own("http://") && !is_own("https://")) {
    return absl::PermissionDeniedError("Origin: only navd's own pages may call it");
  }
  // Browsers send no Origin for an image or a script.
  const bool foreign = source.fetch_site && source.fetch_site != "same-origin" && source.fetch_site != "none";
  if (foreign && !(method == "GET" && source.fetch_mode == "navigate")) {
    return absl::PermissionDeniedError("Sec-Fetch-Site: only navd's own pages may call it");
  }
  return absl::OkStatus();
}

}  // namespace navd
