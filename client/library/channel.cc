#include "client/library/channel.h"

#include <absl/strings/ascii.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>
#include <grpcpp/support/client_interceptor.h>

#include <algorithm>
#include <vector>

#include "proto/tokens.h"

namespace navd {
namespace {

namespace hooks = grpc::experimental;

// gRPC's own call credentials work only over TLS, and a token is of use on loopback too.
class TokenInterceptor final : public hooks::Interceptor {
 public:
  explicit TokenInterceptor(const std::string& token) : header_("Bearer " + token) {}

  void Intercept(hooks::InterceptorBatchMethods* batch) override {
    if (batch->QueryInterceptionHookPoint(hooks::InterceptionHookPoints::PRE_SEND_INITIAL_METADATA)) {
      batch->GetSendInitialMetadata()->emplace("authorization", header_);
    }
    batch->Proceed();
  }

 private:
  std::string header_;
};

class TokenInterceptors final : public hooks::ClientInterceptorFactoryInterface {
 public:
  explicit TokenInterceptors(std::string token) : token_(std::move(token)) {}
  hooks::Interceptor* CreateClientInterceptor(hooks::ClientRpcInfo* /*info*/) override {
    return new TokenInterceptor(token_);
  }

 private:
  std::string token_;
};

bool uses_tls(const Connection& connection) {
  return connection.tls || !connection.ca_file.empty() || !connection.cert_file.empty() || !connection.key_file.empty();
}

absl::StatusOr<std::string> pem_of(const std::string& path) {
  if (path.empty()) return "";
  NAVD_ASSIGN_OR_RETURN(std::string text, read_credential_file(path));
  if (text.find("-----BEGIN ") == std::string::npos) return invalid("{}: is not a PEM file", path);
  return text;
}

absl::StatusOr<std::string> token_of(const Connection& connection) {
  std::string token = connection.token;
  if (!connection.token_file.empty()) {
    NAVD_ASSIGN_OR_RETURN(token, read_credential_file(connection.token_file));
    if (token.starts_with("\xEF\xBB\xBF")) token.erase(0, 3);
  }
  absl::StripAsciiWhitespace(&token);
  if (token.empty() && connection.token_file.empty()) return token;
  if (token.empty() || token.size() > 1024 || !std::ranges::all_of(token, absl::ascii_isgraph)) {
    return invalid("{}: must hold a token and nothing else, in ASCII",
                   connection.token_file.empty() ? "token" : connection.token_file);
  }
  return token;
}

struct ChannelSecrets {
  grpc::SslCredentialsOptions tls;
  std::string token;
};

absl::StatusOr<ChannelSecrets> secrets_of(const Connection& connection) {
  NAVD_ASSIGN_OR_RETURN(const Address address, parse_address("server", connection.address));
  if (connection.cert_file.empty() != connection.key_file.empty()) {
    return invalid("a client certificate and its key go together");
  }
  ChannelSecrets secrets;
  NAVD_ASSIGN_OR_RETURN(secrets.tls.pem_root_certs, pem_of(connection.ca_file));
  NAVD_ASSIGN_OR_RETURN(secrets.tls.pem_cert_chain, pem_of(connection.cert_file));
  NAVD_ASSIGN_OR_RETURN(secrets.tls.pem_private_key, pem_of(connection.key_file));
  NAVD_ASSIGN_OR_RETURN(secrets.token, token_of(connection));
  if (!secrets.token.empty() && !uses_tls(connection) && !is_loopback(address) && !connection.insecure) {
    return invalid("the token would go to {} unencrypted: use TLS (--tls), or allow that (--insecure)",
                   connection.address);
  }
  return secrets;
}

}  // namespace

absl::Status check_connection(const Connection& connection) { return secrets_of(connection).status(); }

absl::StatusOr<std::shared_ptr<grpc::Channel>> open_channel(const Connection& connection) {
  NAVD_ASSIGN_OR_RETURN(const ChannelSecrets secrets, secrets_of(connection));
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // An http_proxy that is set for downloads would otherwise get the calls, even those to loopback.
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  // The probe would have navd answer a ping for many of the batches.
  arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 20'000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 20'000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  std::vector<std::unique_ptr<hooks::ClientInterceptorFactoryInterface>> interceptors;
  if (!secrets.token.empty()) interceptors.push_back(std::make_unique<TokenInterceptors>(secrets.token));
  const auto credentials =
      uses_tls(connection) ? grpc::SslCredentials(secrets.tls) : grpc::InsecureChannelCredentials();
  return hooks::CreateCustomChannelWithInterceptors(connection.address, credentials, arguments,
                                                    std::move(interceptors));
}

absl::StatusOr<std::unique_ptr<v1::Navigation::Stub>> open_stub(const Connection& connection) {
  NAVD_ASSIGN_OR_RETURN(const std::shared_ptr<grpc::Channel> channel, open_channel(connection));
  return v1::Navigation::NewStub(channel);
}

absl::Status from_grpc(const grpc::Status& status, const Connection& connection) {
  if (status.ok()) return absl::OkStatus();
  const auto code = static_cast<absl::StatusCode>(status.error_code());
  std::string message = status.error_message();
  if (code != absl::StatusCode::kUnavailable && code != absl::StatusCode::kDeadlineExceeded) return {code, message};
  if (message.starts_with("storage: ")) return {code, message};  // navd was reached, and says this itself.
  if (message.starts_with("failed to connect")) {
    // gRPC wraps the system's own words in several layers, and says little of a handshake.
    message.erase(0, message.rfind(": ") + 2);
    if (message.starts_with("Ssl handshake failed") || message.find("SSL routines") != std::string::npos) {
      message =
          fmt::format("the TLS handshake failed ({}). Does it use TLS, with a certificate that this client trusts?",
                      message.substr(message.rfind(':') + 1));
    } else if (message.starts_with("Socket closed") || message.starts_with("Connection reset")) {
      message += uses_tls(connection) ? ". Does it ask for a client certificate?" : ". Does it use TLS?";
    }
  }
  return {code, fmt::format("can't reach navd at {}: {}", connection.address, message)};
}

}  // namespace navd
