// Serves a few pages by GET, with CivetWeb.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "core/base/status.h"
#include "proto/address.h"

struct mg_connection;
struct mg_context;

namespace navd {

struct HttpPage {
  std::string body;
  int status = 200;
  const char* content_type = "text/plain; charset=utf-8";
};

class HttpServer {
 public:
  // By path. They run on the server's own threads.
  using Routes = std::map<std::string, std::function<HttpPage()>>;

  static absl::StatusOr<std::unique_ptr<HttpServer>> start(const Address& address, Routes routes);

  explicit HttpServer(Routes routes) : routes_(std::move(routes)) {}
  ~HttpServer();
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;

  [[nodiscard]] int port() const;

 private:
  int answer(mg_connection* connection) const;

  const Routes routes_;
  mg_context* context_ = nullptr;
};

}  // namespace navd
