// Which node has which vehicle, as the nodes last said, and the reports that have been fetched from them. A vehicle
// that no node has comes from the store's index. Thread-safe.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "server/cluster/nats_store.h"
#include "server/cluster/peers.h"
#include "server/fleet/directory.h"

namespace navd {

class NodeRoster {
 public:
  // `here` is this node's own vehicles. All three must outlive it.
  NodeRoster(const Directory& here, NatsStore& store, Peers& peers) : here_(here), store_(store), peers_(peers) {}

  // As in Directory.
  std::vector<VehicleStamp> stamps(const std::string& after, std::size_t count);
  std::uint64_t version(const std::string& id);
  std::optional<VehicleView> view(const std::string& id, Detail detail);
  // The next reader gathers it again.
  void expire();

  // What this node answers to the others.
  void tell_stamps(const std::string& after, cluster::CallResult* out) const;
  void tell_views(const cluster::Call::Views& asked, cluster::CallResult* out) const;

 private:
  struct Entry {
    std::string instance;  // Empty if no node has it.
    std::uint64_t version = 0;
    std::uint64_t claimed_at = 0;
    std::shared_ptr<const StoredVehicle> stored;

    std::shared_ptr<const v1::Vehicle> report;  // Of this version or a later one, once it has been fetched.
    Detail detail = Detail::kBrief;
    ServerClock::time_point heard_at;
    int reports_to_fetch = 1;  // Its own, and those of the node's next vehicles.

    [[nodiscard]] bool has_report(Detail wanted) const { return report && detail >= wanted; }
  };
  using Entries = std::map<std::string, Entry>;

  // Gathers it again if it is older than `allowed`, or than its size warrants. It returns with the lock.
  std::unique_lock<std::mutex> fresh(ServerClock::duration allowed = {});
  Entries gather();
  void fetch(const std::string& id, Detail detail, std::unique_lock<std::mutex>& lock);

  const Directory& here_;
  NatsStore& store_;
  Peers& peers_;

  std::mutex gathering_;  // Taken before the other.
  std::mutex mutex_;
  Entries entries_;
  ServerClock::time_point gathered_at_;
};

}  // namespace navd
