#include "server/cluster/nats_link.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_split.h>
#include <absl/strings/strip.h>
#include <nats/nats.h>

#include <atomic>
#include <fstream>
#include <sstream>

#include "proto/address.h"
#include "server/base/log.h"
#include "server/base/worker_pool.h"

namespace navd {
namespace {

// Checkpoints are cut to fit NATS's default limit.
constexpr std::int64_t kLeastPayloadBytes = 1 << 20;

// Without the place in the library's source, which it puts first.
std::string last_nats_error() {
  const char* text = nats_GetLastError(nullptr);
  const std::string error = text != nullptr ? text : "";
  const std::size_t place_end = error.find("): ");
  return error.starts_with('(') && place_end != std::string::npos ? error.substr(place_end + 3) : error;
}

absl::Status nats_setting(const char* name, natsStatus status) {
  return status == NATS_OK ? absl::OkStatus() : invalid("{}: {}", name, last_nats_error());
}

absl::Status set_nats_tls(const ClusterOptions& given, natsOptions* options) {
  NAVD_RETURN_IF_ERROR(nats_setting("--nats", natsOptions_SetSecure(options, true)));
  if (!given.ca_file.empty()) {
    NAVD_RETURN_IF_ERROR(
        nats_setting("--nats-ca", natsOptions_LoadCATrustedCertificates(options, given.ca_file.c_str())));
  }
  if (given.cert_file.empty()) return absl::OkStatus();
  return nats_setting("--nats-cert",
                      natsOptions_LoadCertificatesChain(options, given.cert_file.c_str(), given.key_file.c_str()));
}

absl::Status set_nats_credentials(const std::string& path, natsOptions* options) {
  if (path.empty()) return absl::OkStatus();
  std::ostringstream content;
  content << std::ifstream(path).rdbuf();
  const std::string text(absl::StripAsciiWhitespace(absl::StripPrefix(content.str(), "\xEF\xBB\xBF")));
  if (text.empty()) return invalid("--nats-credentials: {} is empty, or can't be read", path);
  const std::size_t colon = text.find(':');
  natsStatus status = NATS_OK;
  if (text.find("BEGIN NATS USER JWT") != std::string::npos) {
    status = natsOptions_SetUserCredentialsFromFiles(options, path.c_str(), nullptr);
  } else if (text.find('\n') != std::string::npos) {
    return invalid("--nats-credentials: {} is neither a .creds file, nor one line with a token or user:password", path);
  } else if (colon != std::string::npos) {
    status = natsOptions_SetUserInfo(options, text.substr(0, colon).c_str(), text.substr(colon + 1).c_str());
  } else {
    status = natsOptions_SetToken(options, text.c_str());
  }
  return nats_setting("--nats-credentials", status);
}

// Such as a subject that our credentials don't allow, which would otherwise only look like silence.
void log_nats_error(natsConnection* connection, natsSubscription*, natsStatus status, void*) {
  static std::atomic<ServerClock::time_point> quiet_until;
  if (ServerClock::now() < quiet_until.load()) return;
  quiet_until = ServerClock::now() + std::chrono::seconds(10);
  const char* text = "";
  natsConnection_GetLastError(connection, &text);
  log_event(LogLevel::kWarning, "nats_error", {{"cause", *text != '\0' ? text : natsStatus_GetText(status)}});
}

}  // namespace

absl::StatusOr<std::vector<std::string>> nats_urls(const ClusterOptions& options) {
  std::vector<std::string> urls = absl::StrSplit(options.urls, ',');
  for (std::string& url : urls) absl::StripAsciiWhitespace(&url);
  const bool secure = urls.front().starts_with("tls://");
  const std::string scheme = secure ? "tls://" : "nats://";
  for (const std::string& url : urls) {
    if (url.find('@') != std::string::npos) return invalid("--nats: put the password in --nats-credentials, not here");
    if (!url.starts_with(scheme)) return invalid("--nats: the URLs must all start with tls://, or all with nats://");
    NAVD_ASSIGN_OR_RETURN(const Address address, parse_address("--nats", url.substr(scheme.size())));
    if (!secure && !options.insecure && !is_loopback(address)) {
      return invalid("--nats: {} is beyond loopback, so it needs tls://, or else --nats-insecure", url);
    }
  }
  if (!secure && !(options.ca_file + options.cert_file).empty())
    return invalid("--nats: certificates need tls:// URLs");
  if (options.cert_file.empty() != options.key_file.empty()) return invalid("--nats-cert and --nats-key go together");
  return urls;
}

absl::StatusOr<NatsLink> open_nats_link(const ClusterOptions& given, const std::string& url) {
  natsOptions* options = nullptr;
  NAVD_RETURN_IF_ERROR(nats_setting("--nats", natsOptions_Create(&options)));
  const std::unique_ptr<natsOptions, decltype(&natsOptions_Destroy)> owned(options, natsOptions_Destroy);
  NAVD_RETURN_IF_ERROR(nats_setting("--nats", natsOptions_SetURL(options, url.c_str())));
  if (url.starts_with("tls://")) NAVD_RETURN_IF_ERROR(set_nats_tls(given, options));
  NAVD_RETURN_IF_ERROR(set_nats_credentials(given.credentials_file, options));
  natsOptions_SetName(options, ("navd " + given.node).c_str());
  natsOptions_UseGlobalMessageDelivery(options, true);
  natsOptions_SetErrorHandler(options, log_nats_error, nullptr);
  natsOptions_SetAllowReconnect(options, false);
  // A server's own address may be one that we can't reach, or that its certificate doesn't name.
  natsOptions_SetIgnoreDiscoveredServers(options, true);
  // A link that has gone silent is given up within three seconds.
  natsOptions_SetPingInterval(options, 1000);
  natsOptions_SetMaxPingsOut(options, 2);
  natsOptions_SetWriteDeadline(options, 3000);

  natsConnection* connection = nullptr;
  const natsStatus status = natsConnection_Connect(&connection, options);
  if (status == NATS_CONNECTION_AUTH_FAILED) {
    return absl::UnauthenticatedError("--nats-credentials: NATS needs credentials, or has refused these");
  }
  if (status == NATS_SSL_ERROR || status == NATS_SECURE_CONNECTION_REQUIRED ||
      status == NATS_SECURE_CONNECTION_WANTED) {
    return invalid("--nats: TLS has failed with {}: {}", url, last_nats_error());
  }
  if (status != NATS_OK) return absl::UnavailableError(fmt::format("{}: {}", url, last_nats_error()));
  NatsLink link(connection, natsConnection_Destroy);
  if (natsConnection_GetMaxPayload(connection) < kLeastPayloadBytes) {
    return absl::FailedPreconditionError("--nats: the server's max_payload must be at least 1 MB");
  }
  return link;
}

}  // namespace navd
