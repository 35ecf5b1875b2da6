// Serves HTTP or HTTPS with libmicrohttpd. A handler sees only requests that have passed the checks of access.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "core/base/status.h"
#include "proto/address.h"
#include "server/access/caller.h"

namespace navd {

class Access;

struct HttpRequest {
  std::string method;                        // HEAD comes as GET.
  std::string path;                          // Decoded.
  std::map<std::string, std::string> query;  // Decoded.
  std::string content_type;
  std::string body;  // At most 64 kB.
  Caller caller;
};

struct HttpPage {
  std::string body;
  int status = 200;
  const char* content_type = "text/plain; charset=utf-8";
  // They win over the defaults, which forbid caching, framing, and loading anything.
  std::map<std::string, std::string> headers;
};

// The message as plain text, with the HTTP status that matches the code.
HttpPage error_page(const absl::Status& status);

struct HttpRoute {
  std::string method;
  std::string path;  // One that ends in * stands for all that start with the rest. The first route that fits is taken.
  Need need = Need::kOperate;
  std::function<HttpPage(const HttpRequest&)> handler;  // Each connection has a thread, so it may block.
};

class HttpServer {
 public:
  using Routes = std::vector<HttpRoute>;

  // `access` must outlive it.
  static absl::StatusOr<std::unique_ptr<HttpServer>> start(const Address& address, Access& access, Routes routes);
  virtual ~HttpServer() = default;

  [[nodiscard]] virtual int port() const = 0;
};

}  // namespace navd
