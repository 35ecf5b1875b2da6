// Serves the Navigation service, health checking and reflection.
#pragma once

#include <cstddef>
#include <memory>

#include "core/base/status.h"
#include "proto/address.h"
#include "server/base/worker_pool.h"
#include "server/fleet/fleet.h"

namespace navd {

struct RpcOptions {
  Address address;
  std::size_t most_watchers = 0;
  ServerClock::duration patience{};  // How long a stream that is ending waits for its peer to read.
};

class RpcServer {
 public:
  static absl::StatusOr<std::unique_ptr<RpcServer>> start(const RpcOptions& options, Fleet& fleet, WorkerPool& pool);
  virtual ~RpcServer() = default;

  [[nodiscard]] virtual int port() const = 0;
  [[nodiscard]] virtual std::size_t navigate_streams() const = 0;
  [[nodiscard]] virtual std::size_t watch_streams() const = 0;

  // Takes no more calls or batches, sends the answers that are due, and ends each stream as UNAVAILABLE.
  virtual void drain() = 0;
};

}  // namespace navd
