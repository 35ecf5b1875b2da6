#include "server/http/http_server.h"

#include <civetweb.h>

#include <array>

#include "server/base/log.h"

namespace navd {
namespace {

// CivetWeb gives the cause of a failed bind only to its log, as "cannot bind to ADDRESS: NUMBER (CAUSE)".
thread_local std::string first_civetweb_error;

}  // namespace

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::start(const Address& address, Routes routes) {
  auto server = std::make_unique<HttpServer>(std::move(routes));
  mg_callbacks callbacks{};
  callbacks.begin_request = [](mg_connection* connection) {
    return static_cast<const HttpServer*>(mg_get_request_info(connection)->user_data)->answer(connection);
  };
  callbacks.log_message = [](const mg_connection*, const char* message) {
    if (first_civetweb_error.empty()) first_civetweb_error = message;
    log_event(LogLevel::kDebug, "http", {{"message", message}});
    return 1;
  };
  const std::string ports = fmt::format("{}:{}", address.host, address.port);
  std::array options = {"listening_ports",
                        ports.c_str(),
                        "num_threads",
                        "4",
                        "request_timeout_ms",
                        "5000",
                        static_cast<const char*>(nullptr)};
  first_civetweb_error.clear();
  server->context_ = mg_start(&callbacks, server.get(), options.data());
  if (server->context_ != nullptr) return server;
  std::string cause = first_civetweb_error;
  if (cause.starts_with("cannot bind") && cause.ends_with(')')) {
    cause.pop_back();
    cause.erase(0, cause.rfind('(') + 1);
  }
  return absl::UnavailableError(fmt::format("can't serve HTTP on {}: {}", ports, cause));
}

HttpServer::~HttpServer() {
  if (context_ != nullptr) mg_stop(context_);
}

int HttpServer::port() const {
  mg_server_port port{};
  return mg_get_server_ports(context_, 1, &port) == 1 ? port.port : 0;
}

int HttpServer::answer(mg_connection* connection) const {
  const mg_request_info& request = *mg_get_request_info(connection);
  const std::string method = request.request_method;
  const auto route = routes_.find(request.local_uri == nullptr ? "" : request.local_uri);
  HttpPage page{"There is no such page.\n", 404};
  if (route != routes_.end())
    page = method == "GET" || method == "HEAD" ? route->second() : HttpPage{"Use GET.\n", 405};
  const std::string head = fmt::format(
      "HTTP/1.1 {} {}\r\nContent-Type: {}\r\nContent-Length: {}\r\nAllow: GET, HEAD\r\nCache-Control: no-store\r\n"
      "X-Content-Type-Options: nosniff\r\nConnection: close\r\n\r\n",
      page.status, mg_get_response_code_text(connection, page.status), page.content_type, page.body.size());
  mg_write(connection, head.data(), head.size());
  if (method != "HEAD") mg_write(connection, page.body.data(), page.body.size());
  return page.status;
}

}  // namespace navd
