#include "server/rpc/credentials.h"

#include <grpc/grpc_security.h>

#include <mutex>

namespace navd {
namespace {

// gRPC's own file watcher takes a half-replaced pair, and then refuses all handshakes. This gives it only checked ones.
class ReloadingCredentials final : public grpc::ServerCredentials {
 public:
  explicit ReloadingCredentials(const Access& access) : access_(access) {}

  void SetAuthMetadataProcessor(const std::shared_ptr<grpc::AuthMetadataProcessor>& /*unused*/) override {}

 private:
  int AddPortToServer(const std::string& address, grpc_server* server) override {
    const auto clients = access_.settings().tls_client_ca.empty()
                             ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                             : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY;
    grpc_server_credentials* credentials = grpc_ssl_server_credentials_create_with_options(
        grpc_ssl_server_credentials_create_options_using_config_fetcher(clients, fetch, this));
    const int port = grpc_server_add_http2_port(server, address.c_str(), credentials);
    grpc_server_credentials_release(credentials);
    return port;
  }

  static grpc_ssl_certificate_config_reload_status fetch(void* data, grpc_ssl_server_certificate_config** config) {
    auto& self = *static_cast<ReloadingCredentials*>(data);
    const std::lock_guard lock(self.mutex_);
    const std::shared_ptr<const Certificates> now = self.access_.certificates();
    if (std::exchange(self.given_, now) == now) return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
    const CertificateTexts& pem = now->pem;
    const grpc_ssl_pem_key_cert_pair pair{pem.key.c_str(), pem.chain.c_str()};
    // gRPC insists on roots, even when it asks clients for no certificate and so never uses them.
    const std::string& roots = pem.client_ca.empty() ? pem.chain : pem.client_ca;
    *config = grpc_ssl_server_certificate_config_create(roots.c_str(), &pair, 1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
  }

  const Access& access_;
  std::mutex mutex_;
  std::shared_ptr<const Certificates> given_;
};

}  // namespace

std::shared_ptr<grpc::ServerCredentials> port_credentials(const Access& access) {
  if (!access.certificates()) return grpc::InsecureServerCredentials();
  return std::make_shared<ReloadingCredentials>(access);
}

Caller caller_of(const grpc::CallbackServerContext& context, const Access& access) {
  const auto& metadata = context.client_metadata();
  // Over TLS a browser speaks HTTP/2 too, and only a browser sends this.
  if (metadata.contains("origin")) {
    return Caller(absl::PermissionDeniedError("origin: web pages may not call this port"), context.peer());
  }
  const auto header = metadata.find("authorization");
  return access.identify(header == metadata.end() ? "" : std::string_view(header->second.data(), header->second.size()),
                         context.peer());
}

}  // namespace navd
