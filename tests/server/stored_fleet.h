// A fleet on a store in memory, for tests that stop and crash it.
#pragma once

#include <gmock/gmock.h>

#include "server/base/log.h"
#include "tests/server/kept_link.h"
#include "tests/server/memory_store.h"

namespace navd::testing {

class StoredFleet : public ::testing::Test {
 protected:
  StoredFleet() {
    set_log_level(LogLevel::kError);
    start();
  }

  void start() {
    fleet.reset();
    store = std::make_unique<MemoryStore>(disk, shared);
    options.store = store.get();
    fleet = std::make_unique<Fleet>(options);
    EXPECT_TRUE(fleet->open().ok());
  }
  // All that has been sent so far survives, unless the store is stalled.
  void crash() {
    EXPECT_TRUE(store->flush().ok());
    store->crash();
    start();
  }

  std::shared_ptr<KeptLink> join(const v1::Hello& hello, const v1::NavigateRequest& request = {}) {
    return join_fleet(*fleet, hello, request).value();
  }
  // The whole report, with the covariance.
  std::string all_about(const std::string& id) {
    v1::GetVehicleResponse found;
    EXPECT_EQ(message_of(fleet->get(about<v1::GetVehicleRequest>(id), &found)), "");
    found.mutable_vehicle()->clear_silent_s();
    found.mutable_vehicle()->clear_connected();
    found.mutable_vehicle()->clear_master_link();
    found.mutable_vehicle()->clear_id();
    return found.DebugString();
  }
  static v1::NavigateRequest having(std::uint64_t answered_sequence) {
    v1::NavigateRequest request;
    request.set_answered_sequence(answered_sequence);
    return request;
  }

  const Traffic drone = drone_traffic(4);
  const std::vector<v1::Batch> batches = drone.batches(10);
  bool shared = false;
  FleetOptions options{.checkpoint_bytes = 1000};
  MemoryDisk disk;
  std::unique_ptr<MemoryStore> store;
  std::unique_ptr<Fleet> fleet;
};

}  // namespace navd::testing
