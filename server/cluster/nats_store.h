// The store of a cluster: NATS JetStream. An entry counts as stored once most replicas of its stream have it, and no
// newer claim came before it.
#pragma once

#include <map>
#include <memory>
#include <string>

#include "server/cluster/options.h"
#include "server/storage/store.h"

namespace navd {

class Nats;

class NatsStore : public Store {
 public:
  // Of the whole fleet. The oldest records go first, and checkpoints are not spared.
  struct Retention {
    std::chrono::seconds age;
    std::uint64_t bytes = 0;
  };

  // It waits up to `patience` for NATS and its streams.
  static absl::StatusOr<std::unique_ptr<NatsStore>> open(const ClusterOptions& options, const Retention& retention,
                                                         std::chrono::seconds patience = std::chrono::seconds(30));

  // This process among all that ever use the store.
  [[nodiscard]] virtual const std::string& instance() const = 0;
  [[nodiscard]] virtual Nats& nats() = 0;

  // The instance that last claimed the vehicle. NOT_FOUND if nothing is stored of it.
  virtual absl::StatusOr<std::string> owner_of(const std::string& id) = 0;
  // 0 unless this server has a claim that it takes to be good. A later claim of the vehicle has a larger number.
  [[nodiscard]] virtual std::uint64_t claimed_at(const std::string& id) const = 0;

  // What `list` gives, but shared, and only as far as the changes could be read within about `patience`.
  using Listing = std::map<std::string, std::shared_ptr<const StoredVehicle>>;
  virtual Listing list_within(std::chrono::milliseconds patience) = 0;
};

}  // namespace navd
