// Serves the Navigation service, health checking and reflection.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <thread>

#include "core/base/status.h"
#include "proto/address.h"
#include "server/access/access.h"
#include "server/base/worker_pool.h"
#include "server/fleet/fleet.h"

namespace navd {

struct RpcOptions {
  Address address;
  int most_vehicles = 0;
  int most_watchers = 0;
  int most_rate = 0;  // Measurements a second from one vehicle.
  int most_memory_mb = 0;
  ServerClock::duration patience{};  // How long a stream that is ending waits for its peer to read.
  // A hello may wait for the store, and replay a journal.
  int hello_threads = std::max(2, static_cast<int>(std::thread::hardware_concurrency()));
};

class RpcServer {
 public:
  // Vehicles stream to `fleet`. All other calls go to `directory`, which in a cluster has the other nodes' vehicles
  // too.
  static absl::StatusOr<std::unique_ptr<RpcServer>> start(const RpcOptions& options, Access& access, Fleet& fleet,
                                                          Directory& directory, WorkerPool& pool);
  virtual ~RpcServer() = default;

  [[nodiscard]] virtual int port() const = 0;
  [[nodiscard]] virtual std::size_t navigate_streams() const = 0;
  [[nodiscard]] virtual std::size_t watch_streams() const = 0;

  // What the health service says, until the drain.
  virtual void set_ready(bool ready) = 0;

  // Takes no more calls or batches, sends the answers that are due, and ends each stream as UNAVAILABLE.
  virtual void drain() = 0;
};

}  // namespace navd
