// Looks at one stream of journals after another. It adds up their size, and warns when --retain-mb is so small that a
// vehicle in use could lose its checkpoints. Thread-safe.
#pragma once

#include <atomic>
#include <cstdint>
#include <vector>

#include "server/base/worker_pool.h"
#include "server/cluster/jetstream.h"

namespace navd {

class StreamGauge {
 public:
  // `jetstream` must outlive it.
  StreamGauge(JetStream& jetstream, int streams);

  [[nodiscard]] std::uint64_t bytes() const { return bytes_; }

 private:
  void look_now_and_then(unsigned number);

  JetStream& jetstream_;
  std::vector<std::uint64_t> bytes_of_each_;
  std::atomic<std::uint64_t> bytes_ = 0;
  ServerClock::time_point quiet_until_;
  WorkerPool thread_{1};  // Last, so that it stops first.
};

}  // namespace navd
