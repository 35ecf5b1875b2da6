#include "server/http/http_server.h"

#include <gnutls/gnutls.h>
#include <gnutls/x509.h>
#include <microhttpd.h>
#include <netdb.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cstring>
#include <optional>

#include "server/access/access.h"
#include "server/base/log.h"
#include "server/http/same_origin.h"

namespace navd {
namespace {

constexpr std::size_t kLargestHttpBody = 64 << 10;
constexpr std::size_t kLargestHttpHead = 32 << 10;
constexpr unsigned kMostHttpConnections = 512;
constexpr unsigned kMostHttpConnectionsPerPeer = 128;
constexpr unsigned kHttpIdleS = 10;

using HeldCertificates = std::shared_ptr<const Certificates>;

// Our own socket, so that an error can name its cause.
absl::StatusOr<int> listening_socket(const Address& address) {
  const auto failure = [&](const char* cause) {
    return absl::UnavailableError(fmt::format("can't serve HTTP on {}:{}: {}", address.host, address.port, cause));
  };
  const bool bracketed = address.host.starts_with('[');
  // A resolver might send the name localhost anywhere, and it has passed as loopback.
  const std::string host = bracketed                     ? address.host.substr(1, address.host.size() - 2)
                           : address.host == "localhost" ? "127.0.0.1"
                                                         : address.host;
  const addrinfo hints{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int code = getaddrinfo(host.c_str(), std::to_string(address.port).c_str(), &hints, &found); code != 0) {
    return failure(gai_strerror(code));
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, freeaddrinfo);
  const int listener = socket(found->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  if (listener < 0) return failure(std::strerror(errno));
  const int on = 1;
  setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  if (bind(listener, found->ai_addr, found->ai_addrlen) == 0 && listen(listener, SOMAXCONN) == 0) return listener;
  const int error = errno;
  close(listener);
  return failure(std::strerror(error));
}

// One end of a socket, by getsockname or getpeername.
Address socket_address(int socket, int (*ask)(int, sockaddr*, socklen_t*)) {
  sockaddr_storage storage{};
  auto* address = reinterpret_cast<sockaddr*>(&storage);
  socklen_t size = sizeof storage;
  std::array<char, NI_MAXHOST> host{};
  std::array<char, NI_MAXSERV> port{};
  if (ask(socket, address, &size) != 0 || getnameinfo(address, size, host.data(), host.size(), port.data(), port.size(),
                                                      NI_NUMERICHOST | NI_NUMERICSERV) != 0) {
    return {};
  }
  return {storage.ss_family == AF_INET6 ? fmt::format("[{}]", host.data()) : host.data(), std::stoi(port.data())};
}

std::optional<std::string> header_of(MHD_Connection* connection, const char* name) {
  const char* value = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
  return value == nullptr ? std::nullopt : std::optional<std::string>(value);
}

gnutls_session_t tls_session_of(MHD_Connection* connection) {
  return static_cast<gnutls_session_t>(
      MHD_get_connection_info(connection, MHD_CONNECTION_INFO_GNUTLS_SESSION)->tls_session);
}

bool has_trusted_certificate(MHD_Connection* connection) {
  std::string purpose = GNUTLS_KP_TLS_WWW_CLIENT;
  gnutls_typed_vdata_st wanted{GNUTLS_DT_KEY_PURPOSE_OID, reinterpret_cast<unsigned char*>(purpose.data()), 0};
  unsigned faults = 0;
  return gnutls_certificate_verify_peers(tls_session_of(connection), &wanted, 1, &faults) == 0 && faults == 0;
}

MHD_Result send_page(MHD_Connection* connection, HttpPage page) {
  page.headers.insert({{"Content-Type", page.content_type},
                       {"Cache-Control", "no-store"},
                       {"Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'"},
                       {"Cross-Origin-Resource-Policy", "same-origin"},
                       {"X-Content-Type-Options", "nosniff"},
                       {"X-Frame-Options", "DENY"}});
  MHD_Response* response = MHD_create_response_from_buffer(page.body.size(), page.body.data(), MHD_RESPMEM_MUST_COPY);
  if (response == nullptr) return MHD_NO;
  for (const auto& [name, value] : page.headers) MHD_add_response_header(response, name.c_str(), value.c_str());
  const MHD_Result queued = MHD_queue_response(connection, page.status, response);
  MHD_destroy_response(response);
  return queued;
}

// A request that has been let in, while its body arrives.
struct HttpExchange {
  HttpRequest request;
  const HttpRoute* route = nullptr;
};

class MicroHttpServer final : public HttpServer {
 public:
  MicroHttpServer(Access& access, Routes routes) : access_(access), routes_(std::move(routes)) {}
  ~MicroHttpServer() override {
    if (daemon_ != nullptr) MHD_stop_daemon(daemon_);
  }

  absl::Status serve(const Address& address) {
    NAVD_ASSIGN_OR_RETURN(const int listener, listening_socket(address));
    port_ = socket_address(listener, getsockname).port;
    unsigned flags = MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC;
    std::vector<MHD_OptionItem> options = {{MHD_OPTION_LISTEN_SOCKET, listener},
                                           {MHD_OPTION_CONNECTION_LIMIT, kMostHttpConnections},
                                           {MHD_OPTION_PER_IP_CONNECTION_LIMIT, kMostHttpConnectionsPerPeer},
                                           {MHD_OPTION_CONNECTION_TIMEOUT, kHttpIdleS},
                                           {MHD_OPTION_CONNECTION_MEMORY_LIMIT, kLargestHttpHead}};
    if (first_certificates_) {
      flags |= MHD_USE_TLS;
      const auto add = [&](MHD_OPTION option, const char* text) {
        options.push_back({option, 0, const_cast<char*>(text)});
      };
      add(MHD_OPTION_HTTPS_MEM_CERT, first_certificates_->pem.chain.c_str());
      add(MHD_OPTION_HTTPS_MEM_KEY, first_certificates_->pem.key.c_str());
      add(MHD_OPTION_HTTPS_PRIORITIES, "NORMAL:-VERS-ALL:+VERS-TLS1.3:+VERS-TLS1.2:-RSA");
    }
    options.push_back({MHD_OPTION_END});
    daemon_ = MHD_start_daemon(flags, 0, nullptr, nullptr, on_request, this, MHD_OPTION_NOTIFY_CONNECTION,
                               on_connection, this, MHD_OPTION_NOTIFY_COMPLETED, on_completed, this, MHD_OPTION_ARRAY,
                               options.data(), MHD_OPTION_END);
    return daemon_ != nullptr ? absl::OkStatus() : absl::InternalError("the HTTP server didn't start");
  }

  [[nodiscard]] int port() const override { return port_; }

 private:
  // Each connection gets the certificates of the moment before its handshake, and keeps them alive.
  static void on_connection(void* self, MHD_Connection* connection, void** held, MHD_ConnectionNotificationCode code) {
    if (code == MHD_CONNECTION_NOTIFY_CLOSED) {
      delete static_cast<HeldCertificates*>(*held);
    } else if (const HeldCertificates now = static_cast<MicroHttpServer*>(self)->access_.certificates()) {
      *held = new HeldCertificates(now);
      gnutls_session_t session = tls_session_of(connection);
      gnutls_credentials_set(session, GNUTLS_CRD_CERTIFICATE, now->parsed.get());
      // Asked for and not required, as probes have none.
      if (!now->pem.client_ca.empty()) gnutls_certificate_server_set_request(session, GNUTLS_CERT_REQUEST);
    }
  }

  static void on_completed(void* /*self*/, MHD_Connection* /*connection*/, void** exchange,
                           MHD_RequestTerminationCode /*code*/) {
    delete static_cast<HttpExchange*>(std::exchange(*exchange, nullptr));
  }

  // It is called for the head, for each piece of the body, and at the end.
  static MHD_Result on_request(void* self, MHD_Connection* connection, const char* path, const char* method,
                               const char* /*version*/, const char* piece, std::size_t* size, void** state) {
    try {
      auto* exchange = static_cast<HttpExchange*>(*state);
      if (exchange == nullptr) {
        *state = exchange =
            new HttpExchange{{.method = std::strcmp(method, "HEAD") == 0 ? "GET" : method, .path = path}};
        std::optional<HttpPage> refusal = static_cast<MicroHttpServer*>(self)->admit(connection, *exchange);
        return refusal ? send_page(connection, *std::move(refusal)) : MHD_YES;
      }
      if (*size == 0) return send_page(connection, exchange->route->handler(exchange->request));
      exchange->request.body.append(piece, std::exchange(*size, 0));
      // A body in chunks has no length to refuse beforehand, and the library takes no answer in the middle of one.
      return exchange->request.body.size() <= kLargestHttpBody ? MHD_YES : MHD_NO;
    } catch (const std::exception& fault) {
      log_event(LogLevel::kError, "internal_error", {{"cause", fault.what()}});
      return send_page(connection, error_page(absl::InternalError("navd failed on this request")));
    }
  }

  // Finds the route and fills in the request, or gives the page that refuses it.
  std::optional<HttpPage> admit(MHD_Connection* connection, HttpExchange& exchange) {
    HttpRequest& request = exchange.request;
    const int socket = MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
    const Address peer = socket_address(socket, getpeername);
    request.caller = identify(connection, fmt::format("{}:{}", peer.host, peer.port));
    // The log gets the route and not the path, which is the caller's text and may hold a secret.
    const absl::Status source = access_.record(check_source(connection, request.method), "HTTP", request.caller);
    if (!source.ok()) return error_page(source);

    std::string methods;
    for (const HttpRoute& route : routes_) {
      const std::string_view stem(route.path.data(), route.path.size() - 1);
      if (route.path.ends_with('*') ? !request.path.starts_with(stem) : request.path != route.path) continue;
      methods += (methods.empty() ? "" : ", ") + route.method;
      if (route.method == request.method && exchange.route == nullptr) exchange.route = &route;
    }
    if (methods.empty()) return HttpPage{"There is no such page.\n", 404};
    if (exchange.route == nullptr)
      return HttpPage{.body = "Use " + methods + ".\n", .status = 405, .headers = {{"Allow", methods}}};
    const std::string call = request.method + " " + exchange.route->path;
    const absl::Status allowed = access_.record(request.caller.may(exchange.route->need), call, request.caller);
    if (!allowed.ok()) return error_page(allowed);
    if (std::strtoull(header_of(connection, "Content-Length").value_or("").c_str(), nullptr, 10) > kLargestHttpBody) {
      const absl::Status large = invalid("the body is over the limit of {} bytes", kLargestHttpBody);
      return HttpPage{message_of(access_.record(large, call, request.caller)) + "\n", 413};
    }

    request.content_type = header_of(connection, "Content-Type").value_or("");
    const MHD_KeyValueIterator keep = [](void* into, MHD_ValueKind, const char* key, const char* value) {
      static_cast<HttpRequest*>(into)->query.emplace(key, value == nullptr ? "" : value);
      return MHD_YES;
    };
    MHD_get_connection_values(connection, MHD_GET_ARGUMENT_KIND, keep, &request);
    return std::nullopt;
  }

  Caller identify(MHD_Connection* connection, const std::string& peer) const {
    if (!access_.settings().tls_client_ca.empty() && !has_trusted_certificate(connection)) {
      return Caller(absl::UnauthenticatedError("this navd needs a client certificate that it trusts"), peer);
    }
    return access_.identify(header_of(connection, "Authorization").value_or(""), peer);
  }

  absl::Status check_source(MHD_Connection* connection, const std::string& method) const {
    const RequestSource source{header_of(connection, "Host"), header_of(connection, "Origin"),
                               header_of(connection, "Sec-Fetch-Site"), header_of(connection, "Sec-Fetch-Mode")};
    // With TLS, the browser has held the name against the certificate.
    if (!first_certificates_) NAVD_RETURN_IF_ERROR(check_host(source.host, access_.settings().http_hosts));
    return check_origin(method, source);
  }

  Access& access_;
  const Routes routes_;
  const HeldCertificates first_certificates_ = access_.certificates();
  int port_ = 0;
  MHD_Daemon* daemon_ = nullptr;
};

}  // namespace

HttpPage error_page(const absl::Status& status) {
  using Code = absl::StatusCode;
  static const std::map<Code, int> statuses = {
      {Code::kInvalidArgument, 400},   {Code::kUnauthenticated, 401},    {Code::kPermissionDenied, 403},
      {Code::kNotFound, 404},          {Code::kFailedPrecondition, 409}, {Code::kAborted, 409},
      {Code::kResourceExhausted, 429}, {Code::kUnavailable, 503},        {Code::kDeadlineExceeded, 504}};
  const auto known = statuses.find(status.code());
  HttpPage page{message_of(status) + "\n", known == statuses.end() ? 500 : known->second};
  if (page.status == 401) page.headers["WWW-Authenticate"] = "Bearer";
  return page;
}

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::start(const Address& address, Access& access, Routes routes) {
  auto server = std::make_unique<MicroHttpServer>(access, std::move(routes));
  NAVD_RETURN_IF_ERROR(server->serve(address));
  return std::unique_ptr<HttpServer>(std::move(server));
}

}  // namespace navd
