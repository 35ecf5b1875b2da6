// Puts the parts of navd together, and takes them apart in order.
#pragma once

#include <atomic>
#include <memory>

#include "server/access/access.h"
#include "server/app/settings.h"
#include "server/cluster/cluster_directory.h"
#include "server/dashboard/dashboard.h"
#include "server/fleet/fleet.h"
#include "server/http/http_server.h"
#include "server/rpc/rpc_server.h"

namespace navd {

class Server {
 public:
  explicit Server(const ServerSettings& settings);
  ~Server();

  absl::Status start();
  // Ends all streams in order, and stores the sessions. HTTP goes on, and says that the server isn't ready.
  void drain();

 private:
  [[nodiscard]] HttpServer::Routes routes() const;
  absl::Status open_fleet();
  [[nodiscard]] Directory& directory() const { return cluster_ ? *cluster_ : static_cast<Directory&>(*fleet_); }
  void tidy_now_and_then();

  const ServerSettings settings_;
  std::unique_ptr<Access> access_;
  std::unique_ptr<Store> store_;  // Null if nothing is stored.
  std::unique_ptr<Fleet> fleet_;
  std::unique_ptr<ClusterDirectory> cluster_;  // Null for a server on its own.
  WorkerPool pool_;
  std::atomic<bool> draining_ = false;
  std::unique_ptr<RpcServer> rpc_;
  std::unique_ptr<Dashboard> dashboard_;
  std::unique_ptr<HttpServer> http_;
  WorkerPool upkeep_{1};  // Tidying may wait for the store, which a thread of the sessions must not.
};

}  // namespace navd
