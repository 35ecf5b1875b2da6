// Carries a master's solutions to slaves on other nodes. Each node says in its beats which masters its slaves follow,
// and the node that has such a master sends it what that master's feed gets. Thread-safe.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "server/cluster/peers.h"
#include "server/fleet/fleet.h"

namespace navd {

class MasterRelay {
 public:
  // Both must outlive it.
  MasterRelay(Fleet& fleet, Peers& peers) : fleet_(fleet), peers_(peers) {}
  ~MasterRelay();

  // The masters that slaves here follow. Call it now and then: it also stops sending to nodes that no longer ask.
  std::vector<std::string> renew();
  void on_beat(const cluster::Beat& beat);
  void on_news(const cluster::MasterNews& news);

 private:
  struct Audience {
    std::shared_ptr<MasterFeed> feed;
    std::map<std::string, ServerClock::time_point> asked_at;  // By instance.
  };

  void tap(const std::string& id, const Audience& audience);

  Fleet& fleet_;
  Peers& peers_;
  std::mutex mutex_;
  std::map<std::string, Audience> audiences_;  // By master.
};

}  // namespace navd
