// The whole fleet from any node. Readers are served from a roster of which node has which vehicle, which is gathered
// only while someone reads. A call about one vehicle goes to the node that its journal names.
#pragma once

#include <memory>
#include <string>

#include "server/cluster/nats_store.h"
#include "server/fleet/fleet.h"

namespace navd {

class ClusterDirectory : public Directory {
 public:
  // This one, and those that it has lately heard from.
  [[nodiscard]] virtual std::size_t nodes() const = 0;
};

// The fleet and its store must outlive it. While it lives, this node also answers the others, and relays masters.
std::unique_ptr<ClusterDirectory> join_cluster(Fleet& fleet, NatsStore& store, const std::string& prefix);

}  // namespace navd
