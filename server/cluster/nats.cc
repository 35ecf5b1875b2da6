#include "server/cluster/nats.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_split.h>
#include <nats/nats.h>

#include <fstream>
#include <mutex>
#include <sstream>
#include <vector>

#include "proto/address.h"

namespace navd {
namespace {

// Checkpoints are cut to fit NATS's default limit.
constexpr std::int64_t kLeastPayloadBytes = 1 << 20;

using OwnedNatsMessage = std::unique_ptr<natsMsg, decltype(&natsMsg_Destroy)>;

absl::Status nats_setting(const char* name, natsStatus status) {
  return status == NATS_OK ? absl::OkStatus() : invalid("{}: {}", name, nats_GetLastError(nullptr));
}

absl::Status set_nats_servers(const ClusterOptions& given, natsOptions* options) {
  const std::vector<std::string> urls = absl::StrSplit(given.urls, ',');
  const bool secure = urls.front().starts_with("tls://");
  std::vector<const char*> texts;
  for (const std::string& url : urls) {
    if (url.find('@') != std::string::npos) return invalid("--nats: put the password in --nats-credentials, not here");
    const std::string scheme = secure ? "tls://" : "nats://";
    if (!url.starts_with(scheme)) return invalid("--nats: the URLs must all start with tls://, or all with nats://");
    NAVD_ASSIGN_OR_RETURN(const Address address, parse_address("--nats", url.substr(scheme.size())));
    if (!secure && !given.insecure && !is_loopback(address)) {
      return invalid("--nats: {} is beyond loopback, so it needs tls://, or else --nats-insecure", url);
    }
    texts.push_back(url.c_str());
  }
  if (!secure && !(given.ca_file + given.cert_file).empty()) return invalid("--nats: certificates need tls:// URLs");
  if (given.cert_file.empty() != given.key_file.empty()) return invalid("--nats-cert and --nats-key go together");
  if (secure) NAVD_RETURN_IF_ERROR(nats_setting("--nats", natsOptions_SetSecure(options, true)));
  if (!given.ca_file.empty()) {
    NAVD_RETURN_IF_ERROR(
        nats_setting("--nats-ca", natsOptions_LoadCATrustedCertificates(options, given.ca_file.c_str())));
  }
  if (!given.cert_file.empty()) {
    NAVD_RETURN_IF_ERROR(nats_setting(
        "--nats-cert", natsOptions_LoadCertificatesChain(options, given.cert_file.c_str(), given.key_file.c_str())));
  }
  return nats_setting("--nats", natsOptions_SetServers(options, texts.data(), static_cast<int>(texts.size())));
}

absl::Status set_nats_credentials(const std::string& path, natsOptions* options) {
  if (path.empty()) return absl::OkStatus();
  std::ostringstream content;
  content << std::ifstream(path).rdbuf();
  const std::string text(absl::StripAsciiWhitespace(content.str()));
  if (text.empty()) return invalid("--nats-credentials: {} is empty, or can't be read", path);
  const std::size_t colon = text.find(':');
  natsStatus status = NATS_OK;
  if (text.find("BEGIN NATS USER JWT") != std::string::npos) {
    status = natsOptions_SetUserCredentialsFromFiles(options, path.c_str(), nullptr);
  } else if (colon != std::string::npos) {
    status = natsOptions_SetUserInfo(options, text.substr(0, colon).c_str(), text.substr(colon + 1).c_str());
  } else {
    status = natsOptions_SetToken(options, text.c_str());
  }
  return nats_setting("--nats-credentials", status);
}

OwnedNatsMessage make_nats_message(const std::string& subject, const std::string& reply_to, std::string_view data) {
  natsMsg* message = nullptr;
  natsMsg_Create(&message, subject.c_str(), reply_to.empty() ? nullptr : reply_to.c_str(), data.data(),
                 static_cast<int>(data.size()));
  return {message, natsMsg_Destroy};
}

// The library may still deliver a message after its subscription has ended, so this outlives both.
struct GuardedHandler {
  std::mutex mutex;
  Nats::Handler handler;
};

}  // namespace

std::string_view NatsMessage::data() const {
  return {natsMsg_GetData(message_), static_cast<std::size_t>(natsMsg_GetDataLength(message_))};
}

std::string NatsMessage::reply_to() const {
  const char* subject = natsMsg_GetReply(message_);
  return subject != nullptr ? subject : "";
}

std::string_view NatsMessage::header(const char* name) const {
  const char* value = nullptr;
  return natsMsgHeader_Get(message_, name, &value) == NATS_OK ? value : "";
}

absl::StatusOr<std::unique_ptr<Nats>> Nats::connect(const ClusterOptions& given) {
  natsOptions* options = nullptr;
  NAVD_RETURN_IF_ERROR(nats_setting("--nats", natsOptions_Create(&options)));
  const std::unique_ptr<natsOptions, decltype(&natsOptions_Destroy)> owned(options, natsOptions_Destroy);
  NAVD_RETURN_IF_ERROR(set_nats_servers(given, options));
  NAVD_RETURN_IF_ERROR(set_nats_credentials(given.credentials_file, options));
  natsOptions_SetName(options, ("navd " + given.node).c_str());
  natsOptions_UseGlobalMessageDelivery(options, true);
  // A server's own address may be one that we can't reach, or that its certificate doesn't name.
  natsOptions_SetIgnoreDiscoveredServers(options, true);
  // A link that has gone silent is given up within three seconds, and tried again for ever.
  natsOptions_SetPingInterval(options, 1000);
  natsOptions_SetMaxPingsOut(options, 2);
  natsOptions_SetWriteDeadline(options, 3000);
  natsOptions_SetMaxReconnect(options, -1);
  natsOptions_SetReconnectWait(options, 250);
  natsOptions_SetReconnectJitter(options, 100, 100);
  natsOptions_SetFailRequestsOnDisconnect(options, true);

  natsConnection* connection = nullptr;
  const natsStatus status = natsConnection_Connect(&connection, options);
  if (status == NATS_CONNECTION_AUTH_FAILED) {
    return absl::UnauthenticatedError("--nats-credentials: NATS needs credentials, or has refused these");
  }
  if (status == NATS_SSL_ERROR || status == NATS_SECURE_CONNECTION_REQUIRED ||
      status == NATS_SECURE_CONNECTION_WANTED) {
    return invalid("--nats: TLS has failed: {}", nats_GetLastError(nullptr));
  }
  if (status != NATS_OK) {
    return absl::UnavailableError(
        fmt::format("NATS can't be reached at {}: {}", given.urls, natsStatus_GetText(status)));
  }
  auto nats = std::make_unique<Nats>(connection);
  if (natsConnection_GetMaxPayload(connection) < kLeastPayloadBytes) {
    return absl::FailedPreconditionError("--nats: the server's max_payload must be at least 1 MB");
  }
  return nats;
}

Nats::~Nats() { natsConnection_Destroy(connection_); }

absl::Status Nats::health() const {
  const natsConnStatus status = natsConnection_Status(connection_);
  if (status == NATS_CONN_STATUS_CONNECTED) return absl::OkStatus();
  return absl::UnavailableError(
      status == NATS_CONN_STATUS_CLOSED
          ? "storage: NATS has closed the connection for good: check the credentials, and restart"
          : "storage: NATS can't be reached");
}

std::uint64_t Nats::reconnections() const {
  natsStatistics* statistics = nullptr;
  std::uint64_t count = 0;
  natsStatistics_Create(&statistics);
  natsConnection_GetStats(connection_, statistics);
  natsStatistics_GetCounts(statistics, nullptr, nullptr, nullptr, nullptr, &count);
  natsStatistics_Destroy(statistics);
  return count;
}

void Nats::publish(const std::string& subject, std::string_view data, Headers headers, const std::string& reply_to) {
  if (!health().ok()) return;
  const OwnedNatsMessage message = make_nats_message(subject, reply_to, data);
  for (const auto& [name, value] : headers) natsMsgHeader_Set(message.get(), name, value.c_str());
  natsConnection_PublishMsg(connection_, message.get());
}

absl::StatusOr<std::string> Nats::request(const std::string& subject, std::string_view data,
                                          std::chrono::milliseconds patience) {
  NAVD_RETURN_IF_ERROR(health());
  natsMsg* answer = nullptr;
  const natsStatus status =
      natsConnection_RequestMsg(&answer, connection_, make_nats_message(subject, "", data).get(), patience.count());
  const OwnedNatsMessage owned(answer, natsMsg_Destroy);
  if (status == NATS_OK) return std::string(NatsMessage(answer).data());
  return absl::UnavailableError(fmt::format("NATS gave no answer on {}: {}", subject, natsStatus_GetText(status)));
}

absl::StatusOr<Nats::Subscription> Nats::subscribe(const std::string& subject, Handler handler) {
  using Shared = std::shared_ptr<GuardedHandler>;
  const Shared guarded = std::make_shared<GuardedHandler>();
  guarded->handler = std::move(handler);
  auto closure = std::make_unique<Shared>(guarded);
  const auto deliver = [](natsConnection*, natsSubscription*, natsMsg* message, void* shared) {
    const OwnedNatsMessage owned(message, natsMsg_Destroy);
    GuardedHandler& target = **static_cast<Shared*>(shared);
    const std::lock_guard lock(target.mutex);
    if (target.handler) target.handler(NatsMessage(message));
  };
  natsSubscription* subscription = nullptr;
  const natsStatus status =
      natsConnection_Subscribe(&subscription, connection_, subject.c_str(), deliver, closure.get());
  if (status != NATS_OK) {
    return absl::UnavailableError(fmt::format("NATS refused to follow {}: {}", subject, natsStatus_GetText(status)));
  }
  natsSubscription_SetOnCompleteCB(
      subscription, [](void* shared) { delete static_cast<Shared*>(shared); }, closure.release());
  return Subscription(subscription, [guarded](natsSubscription* ended) {
    natsSubscription_Destroy(ended);
    const std::lock_guard lock(guarded->mutex);
    guarded->handler = nullptr;
  });
}

}  // namespace navd
