// Puts the parts of navd together, and takes them apart in order.
#pragma once

#include <atomic>
#include <memory>

#include "server/app/folder_lock.h"
#include "server/app/settings.h"
#include "server/fleet/fleet.h"
#include "server/http/http_server.h"
#include "server/rpc/rpc_server.h"

namespace navd {

class Server {
 public:
  explicit Server(const ServerSettings& settings);
  ~Server();

  absl::Status start();
  // Ends all streams in order. HTTP goes on, and says that the server isn't ready.
  void drain();

 private:
  [[nodiscard]] HttpServer::Routes routes() const;
  void forget_now_and_then();

  const ServerSettings settings_;
  FolderLock folder_lock_;
  Fleet fleet_;
  WorkerPool pool_;
  std::atomic<bool> draining_ = false;
  std::unique_ptr<RpcServer> rpc_;
  std::unique_ptr<HttpServer> http_;
};

}  // namespace navd
