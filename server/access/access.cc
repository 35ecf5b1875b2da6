#include "server/access/access.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>

#include "server/base/log.h"

namespace navd {
namespace {

// Anyone can cause a refusal, so they must not be able to fill the log. The counts have them all.
constexpr int kRefusalsLoggedPerSecond = 20;

}  // namespace

absl::Status check_exposure(const AccessSettings& settings, const char* flag, const Address& address) {
  const bool tls = !settings.tls_cert.empty();
  if (tls == settings.tls_key.empty()) return invalid("--tls-cert and --tls-key go together");
  if (!tls && !settings.tls_client_ca.empty()) return invalid("--tls-client-ca needs --tls-cert and --tls-key");
  if (is_loopback(address) || (tls && !settings.tokens.empty())) return absl::OkStatus();
  const std::string place = fmt::format("{}:{}", address.host, address.port);
  if (!settings.insecure) {
    return invalid(
        "{} {} is beyond loopback, which needs TLS (--tls-cert and --tls-key) and tokens (--tokens). If something "
        "else guards the port, say so with --insecure",
        flag, place);
  }
  log_event(LogLevel::kWarning, "exposed",
            {{"address", place},
             {"cause", settings.tokens.empty() ? "there are no tokens, so anyone who can connect has full access"
                                               : "there is no TLS, so tokens and data travel unencrypted"}});
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<Access>> Access::start(const AccessSettings& settings) {
  auto access = std::make_unique<Access>(settings);
  NAVD_RETURN_IF_ERROR(access->reload_tokens());
  NAVD_RETURN_IF_ERROR(access->reload_certificates());
  if (!settings.tokens.empty() || !settings.tls_cert.empty()) {
    access->reloader_ =
        std::jthread([self = access.get()](const std::stop_token& stop) { self->keep_reloading(stop); });
  }
  return access;
}

// By content, as time stamps and notifications miss the swapped links of a mounted secret.
void Access::keep_reloading(const std::stop_token& stop) {
  std::mutex idle;
  std::unique_lock lock(idle);
  std::condition_variable_any stopped;
  absl::Status told;
  while (!stopped.wait_for(lock, stop, std::chrono::seconds(1), [&] { return stop.stop_requested(); })) {
    absl::Status status = reload_tokens();
    status.Update(reload_certificates());
    if (!status.ok() && status != told) log_event(LogLevel::kError, "reload_failed", {{"cause", message_of(status)}});
    told = status;
    reload_failing_ = !status.ok();
  }
}

absl::Status Access::reload_tokens() {
  if (settings_.tokens.empty()) return absl::OkStatus();
  NAVD_ASSIGN_OR_RETURN(std::string text, read_credential_file(settings_.tokens));
  if (text == tokens_text_) return absl::OkStatus();
  NAVD_ASSIGN_OR_RETURN(const std::vector<Grant> grants, parse_grants(settings_.tokens, text));
  tokens_text_ = std::move(text);
  decltype(grants_) by_hash;
  for (const Grant& grant : grants) by_hash[grant.sha256] = std::make_shared<const Grant>(grant);
  {
    const std::lock_guard lock(mutex_);
    grants_.swap(by_hash);
  }
  ++tokens_version_;
  log_event(LogLevel::kInfo, "tokens_loaded", {{"file", settings_.tokens}, {"count", std::to_string(grants.size())}});
  return absl::OkStatus();
}

absl::Status Access::reload_certificates() {
  if (settings_.tls_cert.empty()) return absl::OkStatus();
  NAVD_ASSIGN_OR_RETURN(const CertificateTexts pem, CertificateTexts::read(settings_));
  if (const auto present = certificates(); present && present->pem == pem) return absl::OkStatus();
  NAVD_ASSIGN_OR_RETURN(Certificates parsed, Certificates::parse(pem, settings_));
  {
    const std::lock_guard lock(mutex_);
    certificates_ = std::make_shared<const Certificates>(std::move(parsed));
  }
  log_event(LogLevel::kInfo, "certificates_loaded", {{"file", settings_.tls_cert}});
  return absl::OkStatus();
}

std::shared_ptr<const Certificates> Access::certificates() const {
  const std::lock_guard lock(mutex_);
  return certificates_;
}

// The time that this takes tells only of hashes, which don't lead back to a token.
std::shared_ptr<const Grant> Access::grant_of(const std::string& hash) const {
  const std::lock_guard lock(mutex_);
  const auto found = grants_.find(hash);
  return found == grants_.end() ? nullptr : found->second;
}

Caller Access::identify(std::string_view authorization, std::string peer) const {
  if (settings_.tokens.empty()) return {std::shared_ptr<const Grant>(), std::move(peer)};
  const std::string scheme = "Bearer ";
  const std::string header(authorization);
  if (!absl::StartsWithIgnoreCase(header, scheme)) {
    return Caller(absl::UnauthenticatedError("this navd needs a bearer token"), std::move(peer));
  }
  const std::string token(absl::StripAsciiWhitespace(header.substr(scheme.size())));
  if (auto grant = grant_of(token_hash(token))) return {std::move(grant), std::move(peer)};
  return Caller(absl::UnauthenticatedError("this navd doesn't know that token"), std::move(peer));
}

absl::Status Access::confirm(const Caller& caller) const {
  if (caller.grant() == nullptr) return absl::OkStatus();
  const std::shared_ptr<const Grant> now = grant_of(caller.grant()->sha256);
  if (!now) return absl::UnauthenticatedError(fmt::format("token {} has been revoked", caller.name()));
  if (*now == *caller.grant()) return absl::OkStatus();
  return absl::UnavailableError(fmt::format("the rights of token {} have changed, so connect again", caller.name()));
}

absl::Status Access::record(const absl::Status& verdict, std::string_view call, const Caller& caller) {
  if (verdict.ok()) return verdict;
  ++(absl::IsUnauthenticated(verdict)    ? refusals_.unauthenticated
     : absl::IsPermissionDenied(verdict) ? refusals_.denied
                                         : refusals_.over_limit);
  {
    const std::lock_guard lock(mutex_);
    if (seconds_since(log_second_) >= 1) {
      log_second_ = ServerClock::now();
      logged_in_second_ = 0;
    }
    if (++logged_in_second_ > kRefusalsLoggedPerSecond) return verdict;
  }
  log_event(
      LogLevel::kWarning, "refused",
      {{"call", std::string(call)}, {"by", caller.name()}, {"peer", caller.peer()}, {"cause", message_of(verdict)}});
  return verdict;
}

}  // namespace navd
