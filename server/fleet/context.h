// What the vehicles of one fleet share.
#pragma once

#include <chrono>
#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "server/base/worker_pool.h"
#include "server/fleet/master_feed.h"
#include "server/fleet/totals.h"
#include "server/storage/store.h"

namespace navd {

struct FleetOptions {
  std::size_t most_vehicles = 10'000;  // In memory.
  Store* store = nullptr;              // It outlives the fleet. Without one, a batch is acknowledged once it is used.
  std::string node;                    // This server's name in a cluster.

  // How long after its stream a session leaves memory. Without a store that is its end.
  ServerClock::duration idle_after = std::chrono::minutes(5);
  // How long after its last message a vehicle leaves a store that isn't shared.
  ServerClock::duration erase_after = std::chrono::hours(7 * 24);

  // The input between checkpoints, and so the work of a recovery: about 15 s of a 200 Hz IMU.
  std::size_t checkpoint_bytes = 192 << 10;
  // While a vehicle or the whole fleet has this much that isn't stored, streams aren't read.
  std::size_t most_unstored_bytes = 4 << 20;
  std::size_t most_unstored_bytes_in_all = 128 << 20;
};

// The feed of each id that is a vehicle or is named as a master. Thread-safe.
class MasterFeeds {
 public:
  std::shared_ptr<MasterFeed> of(const std::string& id);
  // The ids of those that have slaves.
  [[nodiscard]] std::vector<std::string> followed() const;
  void forget_unused();

 private:
  mutable std::mutex mutex_;
  std::map<std::string, std::weak_ptr<MasterFeed>> feeds_;
};

struct FleetContext {
  const FleetOptions options;
  FleetTotals totals;
  MasterFeeds feeds;
};

}  // namespace navd
