#include "server/fleet/fleet.h"

#include <gmock/gmock.h>

#include <thread>

#include "server/base/log.h"
#include "server/fleet/watcher.h"
#include "server/metrics/metrics.h"
#include "tests/server/kept_link.h"
#include "tests/support/heap.h"

namespace navd::testing {
namespace {

v1::WatchResponse next_of(Watcher& watcher) {
  v1::WatchResponse response;
  EXPECT_TRUE(response.ParseFromString(watcher.next()));
  return response;
}

using ::testing::HasSubstr;
using ::testing::StartsWith;

class FleetTest : public ::testing::Test {
 protected:
  FleetTest() { set_log_level(LogLevel::kError); }

  std::shared_ptr<KeptLink> join(const v1::Hello& hello) { return join_fleet(fleet, hello).value(); }
  absl::Status refusal_of(const v1::Hello& hello) { return join_fleet(fleet, hello).status(); }
  void forget_all() { fleet.tidy(ServerClock::now() + std::chrono::hours(1)); }

  Fleet fleet{{.most_vehicles = 1000}};
  const Traffic drone = drone_traffic(3);
  const std::vector<v1::Batch> batches = drone.batches(50);
};

TEST_F(FleetTest, UsesEachBatchOnceAndInOrder) {
  const auto link = join(drone.hello("a"));
  for (const int i : {0, 0, 2, 1, 0, 2}) link->feed(batches[i]);
  v1::Batch huge;
  huge.set_sequence(4);
  for (int i = 0; i <= kBatchLimit; ++i) append(ImuSample{i + 1}, &huge);
  link->feed(huge);
  link->feed(batches, 3, batches.size());

  EXPECT_EQ(first_difference(link->heard, answers_to(drone.config, batches)), -1);
  EXPECT_EQ(link->heard.acknowledged_sequence(), batches.size());
  EXPECT_EQ(fleet.totals().batches_duplicate, 2);
  ASSERT_EQ(link->heard.notices_size(), 2);
  EXPECT_EQ(link->heard.notices(0).message(), "batch.sequence: is 3, and the next must be 2");
  EXPECT_EQ(link->heard.notices(1).message(), "batch.inputs: has 5001 measurements, and the limit is 5000");
}

TEST_F(FleetTest, ANewStreamTakesOverAndResumes) {
  const auto old_link = join(drone.hello("a"));
  old_link->feed(batches, 0, 2);
  const auto link = join(drone.hello("a"));
  EXPECT_TRUE(absl::IsAborted(old_link->closed));
  EXPECT_EQ(link->heard.welcome().ShortDebugString(), "next_sequence: 3 resumed: true");

  old_link->feed(batches[2]);
  old_link->vehicle->detach(*old_link);
  EXPECT_TRUE(link->report().connected());
  link->feed(batches, 2, batches.size());
  old_link->heard.MergeFrom(link->heard);
  EXPECT_EQ(first_difference(old_link->heard, answers_to(drone.config, batches)), -1);
}

TEST_F(FleetTest, AnotherRunOrConfigurationStartsAfresh) {
  join(drone.hello("a"))->feed(batches[0]);
  v1::Hello hello = drone.hello("a", "after a reboot");
  const auto rebooted = join(hello);
  EXPECT_EQ(rebooted->heard.welcome().ShortDebugString(), "next_sequence: 1");
  rebooted->feed(batches[0]);
  hello.mutable_config()->mutable_filter()->set_gate_sigmas(4);
  EXPECT_EQ(join(hello)->report().state().stage(), v1::STAGE_WAITING);
}

TEST_F(FleetTest, ARefusedHelloLeavesTheRunningStreamAlone) {
  const auto link = join(drone.hello("a"));
  v1::Hello hello = drone.hello("a");
  hello.mutable_config()->mutable_imu()->set_accel_bias_ug(-1);
  EXPECT_THAT(message_of(refusal_of(hello)), StartsWith("config.imu.accel_bias_ug: -1 is not"));
  hello = drone.hello("a");
  hello.set_label(std::string(201, 'x'));
  EXPECT_THAT(message_of(refusal_of(hello)), StartsWith("label: has 201 bytes"));
  EXPECT_TRUE(link->closed.ok());
}

TEST_F(FleetTest, HasALimit) {
  Fleet small({.most_vehicles = 1});
  const auto connect = [&](const char* id) { return join_fleet(small, drone.hello(id)); };
  EXPECT_TRUE(connect("a").ok());
  EXPECT_TRUE(absl::IsResourceExhausted(connect("b").status()));
  EXPECT_TRUE(connect("a").ok());
}

TEST_F(FleetTest, ForgetsOnlyVehiclesThatHaveBeenGoneLongEnough) {
  const auto stays = join(drone.hello("stays"));
  const auto early = join(drone.hello("early"));
  const auto lately = join(drone.hello("lately"));
  early->vehicle->detach(*early);
  const ServerClock::time_point between = ServerClock::now();
  lately->vehicle->detach(*lately);
  fleet.tidy(between + FleetOptions().idle_after);
  EXPECT_FALSE(fleet.view("early", Detail::kBrief));
  EXPECT_TRUE(fleet.view("lately", Detail::kBrief) && fleet.view("stays", Detail::kBrief));
}

TEST_F(FleetTest, AWatcherGetsWhatChangedInBoundedMessages) {
  std::vector<std::shared_ptr<KeptLink>> links(45);
  for (std::size_t i = 0; i < links.size(); ++i) links[i] = join(drone.hello(fmt::format("v{:02}", i)));
  Watcher watcher = Watcher::create(fleet, {}).value();
  for (const int size : {20, 20, 5}) {
    const v1::WatchResponse response = next_of(watcher);
    EXPECT_EQ(response.vehicles_size(), size);
    EXPECT_EQ(response.end_of_round(), size == 5);
  }
  EXPECT_EQ(next_of(watcher).ShortDebugString(), "end_of_round: true");

  links[30]->feed(batches, 0, 3);
  ASSERT_TRUE(fleet.remove(about<v1::DeleteVehicleRequest>("v07")).ok());
  const v1::WatchResponse changes = next_of(watcher);
  ASSERT_EQ(changes.vehicles_size(), 1);
  EXPECT_EQ(changes.vehicles(0).last_sequence(), 3);
  EXPECT_FALSE(changes.vehicles(0).has_covariance());
  EXPECT_THAT(changes.removed_ids(), ::testing::ElementsAre("v07"));
}

TEST_F(FleetTest, AWatcherMayNameVehiclesThatAreYetToCome) {
  v1::WatchRequest request;
  request.add_vehicle_ids("b");
  request.set_with_covariance(true);
  Watcher watcher = Watcher::create(fleet, request).value();
  join(drone.hello("a"));
  EXPECT_EQ(next_of(watcher).vehicles_size(), 0);
  join(drone.hello("b"))->feed(batches[0]);
  const v1::WatchResponse response = next_of(watcher);
  ASSERT_EQ(response.vehicles_size(), 1);
  EXPECT_TRUE(response.vehicles(0).has_covariance());

  request.set_rate_hz(0);
  EXPECT_THAT(message_of(Watcher::create(fleet, request).status()), StartsWith("rate_hz: "));
}

TEST_F(FleetTest, OnlySomeVehiclesHaveSeriesOfTheirOwn) {
  for (const char* id : {"a", "b", "c"}) join(drone.hello(id))->feed(batches[0]);
  const std::string text = render_metrics(fleet, {}, 2);
  EXPECT_THAT(text, HasSubstr("\nnavd_vehicle_connected{vehicle=\"b\"} 1\n"));
  EXPECT_THAT(text, ::testing::Not(HasSubstr("vehicle=\"c\"")));
  EXPECT_THAT(text, HasSubstr("\nnavd_vehicles_by_stage{stage=\"navigating\"} 3\n"));
  EXPECT_THAT(text, HasSubstr("\nnavd_vehicles_without_series 1\n"));
}

TEST_F(FleetTest, SeriesAndMemoryReturnAfterTenThousandVehicles) {
  const auto series = [&] { return std::ranges::count(render_metrics(fleet, {}, 10), '\n'); };
  const std::ptrdiff_t series_before = series();
  const v1::Batch batch = drone.batches(5)[0];
  std::ptrdiff_t heap_before = 0;
  for (int wave = 0; wave < 50; ++wave) {
    std::thread scraper([&] { EXPECT_GE(series(), series_before); });
    for (int i = 0; i < 200; ++i) {
      v1::Hello hello = drone.hello(fmt::format("wave-{}-{}", wave, i));
      if (i % 2 == 0) hello.mutable_config()->mutable_master()->set_vehicle("master-of-" + hello.vehicle_id());
      const auto link = join(hello);
      link->feed(batch);
      link->vehicle->detach(*link);
    }
    forget_all();
    scraper.join();
    forget_all();
    if (wave == 0) heap_before = heap_in_use();
  }
  EXPECT_EQ(fleet.totals().batches_used, 10'000);
  EXPECT_EQ(series(), series_before);
  EXPECT_LT(heap_in_use() - heap_before, 100'000);  // Ten bytes a vehicle.
}

TEST_F(FleetTest, ASessionTakesAtMost256kB) {
  for (const char* name : {"car", "ship_camera", "star_aircraft", "rotating_vessel", "street_canyon"}) {
    const Traffic traffic = traffic_of(load_scenario(name).value().scenario, 150);
    const std::vector<v1::Batch> input = traffic.batches(500);
    const std::ptrdiff_t before = heap_in_use();
    const auto link = join(traffic.hello(name));
    std::ptrdiff_t most = 0;
    for (const v1::Batch& batch : input) {
      link->feed(batch);
      link->heard = v1::NavigateResponse();
      if (batch.sequence() % 5 == 0) {
        EXPECT_TRUE(fleet.view(name, Detail::kCovariance));
      }
      most = std::max(most, heap_in_use() - before);
    }
    EXPECT_EQ(link->report().state().stage(), v1::STAGE_NAVIGATING) << name;
    EXPECT_LE(most, 256'000) << name;
    RecordProperty(name, std::to_string(most));
  }
}

class LiveMasterTest : public FleetTest {
 protected:
  LiveMasterTest() { slave.config.mutable_master()->set_vehicle("ship"); }

  v1::Hello follower(const char* id, const char* master_id) const {
    v1::Hello hello = slave.hello(id);
    hello.mutable_config()->mutable_master()->set_vehicle(master_id);
    return hello;
  }

  const Traffic master = traffic_of(without_master_sensor("ship_master"), 30);
  Traffic slave = traffic_of(without_master_sensor("ship_sonar"), 30, 2);
  // Each is about a quarter of a second long.
  const std::vector<v1::Batch> master_batches = master.batches(26);
  const std::vector<v1::Batch> slave_batches = slave.batches(25);
};

TEST_F(LiveMasterTest, TheSlaveIsToldWhatBecomesOfItsMaster) {
  const auto camera = join(slave.hello("camera"));
  const auto status = [&] { return camera->report().master_link().status(); };
  EXPECT_EQ(camera->report().master_link().detail(), "master ship is not on this server");
  const auto ship = join(master.hello("ship"));
  EXPECT_EQ(status(), v1::MasterLink::STATUS_ALIGNING);
  for (int i = 0; i < 10; ++i) {
    ship->feed(master_batches[i]);
    camera->feed(slave_batches[i]);
  }
  EXPECT_EQ(status(), v1::MasterLink::STATUS_FEEDING);
  EXPECT_EQ(camera->report().transfer().master(), v1::TransferReport::MASTER_PRESENT);

  camera->feed(slave_batches, 10, 60);
  EXPECT_THAT(camera->report().master_link().detail(), HasSubstr(" s behind this vehicle"));
  EXPECT_EQ(camera->report().transfer().master(), v1::TransferReport::MASTER_LOST);
  EXPECT_TRUE(camera->report().state().has_position());

  ASSERT_TRUE(ship->vehicle->reset("test").ok());
  EXPECT_EQ(camera->report().master_link().detail(), "master ship has reset, and is aligning again");
  ship->vehicle->detach(*ship);
  EXPECT_EQ(status(), v1::MasterLink::STATUS_DISCONNECTED);
  ASSERT_TRUE(fleet.remove(about<v1::DeleteVehicleRequest>("ship")).ok());
  EXPECT_EQ(status(), v1::MasterLink::STATUS_MISSING);
}

TEST_F(LiveMasterTest, AMasterWithANewSessionCountsAsReset) {
  const auto camera = join(slave.hello("camera"));
  join(master.hello("ship"))->feed(master_batches, 0, 6);
  camera->feed(slave_batches, 0, 6);
  EXPECT_EQ(camera->report().transfer().master_resets(), 0);
  join(master.hello("ship", "after a reboot"))->feed(master_batches, 0, 12);
  camera->feed(slave_batches, 6, 12);
  EXPECT_EQ(camera->report().transfer().master_resets(), 1);
  EXPECT_EQ(camera->report().transfer().master(), v1::TransferReport::MASTER_PRESENT);
}

TEST_F(LiveMasterTest, AMasterFarAheadKeepsABoundedHistory) {
  const auto camera = join(slave.hello("camera"));
  join(master.hello("ship"))->feed(master_batches, 0, master_batches.size());
  camera->feed(slave_batches[0]);
  EXPECT_THAT(camera->report().master_link().detail(), HasSubstr(" s ahead of this vehicle"));
  camera->feed(slave_batches, 1, slave_batches.size());
  EXPECT_EQ(camera->heard.taken_master_size(), 200);
}

TEST_F(LiveMasterTest, ALoopIsRefused) {
  EXPECT_THAT(message_of(refusal_of(follower("a", "a"))), HasSubstr("loop of masters: a -> a"));
  join(follower("a", "b"));
  join(follower("b", "c"));
  const absl::Status loop = refusal_of(follower("c", "a"));
  EXPECT_TRUE(absl::IsFailedPrecondition(loop));
  EXPECT_EQ(message_of(loop), "config.master.vehicle: makes a loop of masters: c -> a -> b -> c");
  EXPECT_FALSE(fleet.view("c", Detail::kBrief));
  join(follower("b", "d"));
  EXPECT_TRUE(refusal_of(follower("c", "a")).ok());
}

}  // namespace
}  // namespace navd::testing
