// What a fleet promises with a store: when it acknowledges, and what comes back after a crash.
#include <zlib.h>

#include <cstring>
#include <random>

#include "tests/server/stored_fleet.h"
#include "tests/support/commanded_gimbal.h"

namespace navd::testing {
namespace {

using namespace std::chrono_literals;

class Resume : public StoredFleet {
 protected:
  // Feeds batches `from` up to `to`, and goes idle, which takes a checkpoint.
  void visit(std::size_t from, std::size_t to) {
    const auto link = join(drone.hello("a"));
    link->feed(batches, from, to);
    link->vehicle->detach(*link);
    ASSERT_TRUE(store->flush().ok());
    fleet->tidy(ServerClock::now() + options.idle_after);
    ASSERT_TRUE(store->flush().ok());
  }
  // Vehicle a has checkpoints after batches 10 and 20, and a journal up to 25.
  void crash_after_two_checkpoints() {
    options.checkpoint_bytes = 1 << 30;
    start();
    visit(0, 10);
    visit(10, 20);
    join(drone.hello("a"))->feed(batches, 20, 25);
    crash();
  }
  std::string unbroken(std::size_t count) {
    join(drone.hello("unbroken"))->feed(batches, 0, count);
    return all_about("unbroken");
  }
  v1::ExportInputResponse first_page(const std::string& id) {
    EXPECT_TRUE(store->flush().ok());
    v1::ExportInputResponse page;
    EXPECT_EQ(message_of(fleet->export_input(about<v1::ExportInputRequest>(id), &page)), "");
    return page;
  }
};

TEST_F(Resume, StatesDoNotWaitForTheStoreButAcknowledgementsDo) {
  store->set_stalled(true);
  const auto link = join(drone.hello("a"));
  link->feed(batches, 0, 5);
  link->feed(batches[4]);
  EXPECT_GE(link->heard.states_size(), 4);
  EXPECT_EQ(link->heard.sequence(), 5);
  EXPECT_EQ(link->heard.acknowledged_sequence(), 0);
  link->vehicle->wind_up(*link, absl::OkStatus());
  EXPECT_FALSE(link->ended);
  store->set_stalled(false);
  ASSERT_TRUE(link->wait([&] { return link->ended; }));
  EXPECT_EQ(link->heard.acknowledged_sequence(), 5);
}

TEST_F(Resume, AnAcknowledgementRidesOnTheNextAnswerIfMoreFollows) {
  const auto link = join(drone.hello("a"));
  v1::NavigateRequest request;
  request.set_more_follows(true);
  const auto feed = [&](std::size_t index) {
    link->feed(batches[index], request);
    ASSERT_TRUE(store->flush().ok());
  };
  for (std::size_t i = 0; i < 10; ++i) feed(i);
  EXPECT_EQ(link->messages, 11);
  EXPECT_EQ(link->heard.acknowledged_sequence(), 9);
  fleet->tidy(ServerClock::now() + 2s);
  EXPECT_EQ(link->heard.acknowledged_sequence(), 10);

  feed(10);
  v1::NavigateRequest flush;
  flush.mutable_flush();
  link->vehicle->process(*link, flush, flush.SerializeAsString());
  EXPECT_EQ(link->heard.acknowledged_sequence(), 11);
}

TEST_F(Resume, AStalledStoreHoldsTheStreamBack) {
  options.most_unstored_bytes = 30'000;
  start();
  store->set_stalled(true);
  const auto link = join(drone.hello("a"));
  for (std::size_t i = 0; !link->held; ++i) link->feed(batches.at(i));
  EXPECT_LT(fleet->totals().unstored_bytes, 32'000);
  const auto again = join(drone.hello("a"));
  EXPECT_TRUE(again->held);
  EXPECT_EQ(again->heard.welcome().next_sequence(), 1);
  store->set_stalled(false);
  ASSERT_TRUE(store->flush().ok());
  EXPECT_FALSE(again->held);
  EXPECT_EQ(again->heard.acknowledged_sequence(), link->heard.sequence());
  EXPECT_EQ(fleet->totals().unstored_bytes, 0);
}

TEST_F(Resume, AnswersThatWereInFlightComeAgain) {
  for (const char* event : {"link", "crash", "stop"}) {
    const auto first = join(drone.hello(event));
    first->feed(batches, 0, 10, having(0));
    ASSERT_TRUE(store->flush().ok());
    v1::NavigateResponse arrived = first->heard;
    first->feed(batches, 10, 20, having(10));
    if (event == std::string("crash")) crash();
    if (event == std::string("stop")) start();
    const auto second = join(drone.hello(event), having(10));
    second->feed(batches, 20, batches.size(), having(20));
    ASSERT_TRUE(store->flush().ok());
    arrived.MergeFrom(second->heard);
    EXPECT_EQ(first_difference(arrived, answers_to(drone.config, batches)), -1) << event;
  }
}

TEST_F(Resume, WhatWasNotStoredIsAskedForAgain) {
  const auto link = join(drone.hello("a"));
  link->feed(batches, 0, 7);
  ASSERT_TRUE(store->flush().ok());
  store->set_stalled(true);
  link->feed(batches, 7, 12);
  crash();
  const auto again = join(drone.hello("a"));
  EXPECT_EQ(again->heard.ShortDebugString(), "welcome { next_sequence: 8 resumed: true } acknowledged_sequence: 7");
  again->feed(batches, 3, 30);
  EXPECT_EQ(all_about("a"), unbroken(30));
}

TEST_F(Resume, ARebootOrAnotherConfigurationStartsAfreshAndKeepsTheOldInput) {
  join(drone.hello("a"))->feed(batches, 0, 3);
  crash();
  v1::Hello hello = drone.hello("a", "after a reboot");
  join(hello)->feed(batches, 0, 2);
  crash();
  EXPECT_EQ(join(hello)->heard.welcome().next_sequence(), 3);
  hello.mutable_config()->mutable_filter()->set_gate_sigmas(4);
  const auto other = join(hello);
  std::string kinds;
  const v1::ExportInputResponse page = first_page("a");
  for (const v1::StoredInput& item : page.items()) kinds += item.has_start() ? 'S' : 'b';
  EXPECT_EQ(kinds, "SbbbSbbS");
  EXPECT_EQ(other->heard.welcome().ShortDebugString(), "next_sequence: 1");
}

TEST_F(Resume, OperatorsActsAndRateChangesAreInputToo) {
  const Traffic vessel = commanded_gimbal_traffic(8);
  const std::vector<v1::Batch> input = vessel.batches(20);
  options.checkpoint_bytes = 1 << 30;
  start();
  std::map<std::string, v1::NavigateResponse> last;
  for (const std::string id : {"unbroken", "crashed"}) {
    v1::Hello hello = vessel.hello(id);
    join(hello)->feed(input, 0, 5);
    ASSERT_TRUE(fleet->reset(about<v1::ResetVehicleRequest>(id)).ok());
    hello.set_state_rate_hz(3);
    const auto link = join(hello);
    link->feed(input, 5, 10);
    auto command = about<v1::CommandGimbalRequest>(id);
    command.set_action(v1::CommandGimbalRequest::ACTION_PARK);
    v1::CommandGimbalResponse response;
    ASSERT_EQ(message_of(fleet->command_gimbal(command, &response)), "");
    link->feed(input, 10, 12);
    if (id == "crashed") crash();
    const auto rest = join(hello);
    rest->feed(input, 12, input.size());
    ASSERT_TRUE(store->flush().ok());
    last[id] = rest->heard;
  }
  EXPECT_GT(last["unbroken"].states_size(), 3);
  EXPECT_EQ(first_difference(last["crashed"], last["unbroken"]), -1);
  EXPECT_EQ(all_about("crashed"), all_about("unbroken"));
}

TEST_F(Resume, AStaleOwnerNeitherAcknowledgesNorCommandsAGimbal) {
  shared = true;
  start();
  const Traffic vessel = commanded_gimbal_traffic(8);
  const std::vector<v1::Batch> input = vessel.batches(20);
  const auto stale = join(vessel.hello("a"));
  ASSERT_TRUE(store->flush().ok());
  store->set_stalled(true);
  stale->feed(input, 0, input.size());

  Fleet other(options);
  const auto fresh = join_fleet(other, vessel.hello("a")).value();
  store->set_stalled(false);
  fresh->feed(input, 0, input.size());
  ASSERT_TRUE(store->flush().ok());
  EXPECT_GT(fresh->heard.gimbal_commands_size(), 0);
  EXPECT_EQ(stale->heard.gimbal_commands_size(), 0);
  EXPECT_EQ(stale->heard.acknowledged_sequence(), 0);
  EXPECT_TRUE(absl::IsUnavailable(stale->closed));
  fleet->tidy(ServerClock::now());
  EXPECT_EQ(fleet->version("a"), 0);
  EXPECT_TRUE(fleet->adopt("a").ok());
  EXPECT_TRUE(absl::IsNotFound(fleet->adopt("never")));
}

TEST_F(Resume, ASlaveComesBackWithWhatItTookFromItsMaster) {
  options.checkpoint_bytes = 1 << 30;
  start();
  const Traffic master = traffic_of(without_master_sensor("ship_master"), 5);
  Traffic slave = traffic_of(without_master_sensor("ship_sonar"), 5, 2);
  slave.config.mutable_master()->set_vehicle("ship");
  const auto sonar = join(slave.hello("sonar"));
  join(master.hello("ship"))->feed(master.batches(1000).at(0));
  const std::vector<v1::Batch> input = slave.batches(25);
  sonar->feed(input, 0, input.size(), having(0));
  const std::string before = all_about("sonar");
  crash();
  EXPECT_EQ(all_about("sonar"), before);
  EXPECT_GT(sonar->heard.taken_master_size(), 40);
  const auto again = join(slave.hello("sonar"), having(0));
  EXPECT_EQ(first_difference(again->heard, sonar->heard), -1);
  EXPECT_EQ(again->heard.taken_master_size(), sonar->heard.taken_master_size());
}

TEST_F(Resume, ASlaveSeesItsMastersResetsAndNotTheServers) {
  const Traffic master = traffic_of(without_master_sensor("ship_master"), 8);
  Traffic slave = traffic_of(without_master_sensor("ship_sonar"), 8, 2);
  slave.config.mutable_master()->set_vehicle("ship");
  const std::vector<v1::Batch> leading = master.batches(26);
  const std::vector<v1::Batch> following = slave.batches(25);
  // The master drops the batches that its run has had.
  const auto resets_after = [&](const char* master_run, std::size_t from, std::size_t to) {
    const auto sonar = join(slave.hello("sonar"));
    join(master.hello("ship", master_run))->feed(leading, 0, to);
    sonar->feed(following, from, to);
    EXPECT_GT(sonar->heard.taken_master_size(), 5);
    return sonar->report().transfer().master_resets();
  };
  EXPECT_EQ(resets_after("first", 0, 6), 0);
  EXPECT_EQ(resets_after("second", 6, 12), 1);
  crash();
  EXPECT_EQ(resets_after("second", 12, 18), 1);
  crash();
  EXPECT_EQ(resets_after("third", 18, 24), 2);
  ASSERT_TRUE(fleet->remove(about<v1::DeleteVehicleRequest>("ship")).ok());
  EXPECT_EQ(resets_after("third", 24, 30), 3);
}

TEST_F(Resume, AVehicleHasTimeToReturnAfterTheServerWasDownForLong) {
  for (const char* id : {"returns", "gone"}) join(drone.hello(id))->feed(batches, 0, 5);
  ASSERT_TRUE(store->flush().ok());
  for (auto& [id, files] : disk.vehicles) files.listed.checkpointed_at -= 30 * 24h;
  crash();
  fleet->tidy(ServerClock::now());
  EXPECT_EQ(join(drone.hello("returns"))->heard.welcome().next_sequence(), 6);
  fleet->tidy(ServerClock::now() + options.idle_after);
  EXPECT_EQ(fleet->version("gone"), 0);
  EXPECT_NE(fleet->version("returns"), 0);
}

TEST_F(Resume, AnIdleSessionLeavesMemoryAndComesBack) {
  options.most_vehicles = 1;
  start();
  visit(0, 10);
  const v1::Vehicle idle = *fleet->view("a", Detail::kFull).value().report;
  EXPECT_TRUE(idle.idle() && idle.state().has_position() && !idle.has_health());
  EXPECT_EQ(idle.last_sequence(), 10);

  const std::string expected = unbroken(10);
  EXPECT_TRUE(absl::IsResourceExhausted(join_fleet(*fleet, drone.hello("a")).status()));
  ASSERT_TRUE(fleet->remove(about<v1::DeleteVehicleRequest>("unbroken")).ok());
  EXPECT_EQ(all_about("a"), expected);
  EXPECT_EQ(fleet->totals().vehicles_idle, 0);

  start();
  EXPECT_EQ(fleet->stamps("", 10).size(), 1);
  fleet->tidy(ServerClock::now() + options.erase_after + 1s);
  EXPECT_TRUE(fleet->stamps("", 10).empty());
  EXPECT_FALSE(disk.vehicles.contains("a"));
}

TEST_F(Resume, ADamagedCheckpointFallsBackToTheOneBefore) {
  crash_after_two_checkpoints();
  const std::string expected = unbroken(25);
  crash();
  auto& entries = disk.vehicles["a"].entries;
  entries.erase(entries.begin(), entries.upper_bound(disk.vehicles["a"].checkpoints.begin()->first));
  const MemoryDisk sound = disk;
  std::mt19937 random(1);
  for (int trial = 0; trial < 20; ++trial) {
    disk = sound;
    std::string& newest = disk.vehicles["a"].checkpoints.rbegin()->second;
    const std::size_t place = trial < 10 ? trial : random() % newest.size();
    trial % 2 == 0 ? void(newest[place] ^= 0x40) : newest.resize(place);
    EXPECT_EQ(all_about("a"), expected);
    EXPECT_EQ(fleet->totals().checkpoints_damaged, 1);
    crash();
  }
  EXPECT_TRUE(first_page("a").items(0).has_cut());
}

TEST_F(Resume, WithoutASoundCheckpointTheWholeJournalServes) {
  crash_after_two_checkpoints();
  for (auto& [position, state] : disk.vehicles["a"].checkpoints) state = "damaged";
  const MemoryDisk with_start = disk;
  const std::string recovered = all_about("a");
  EXPECT_EQ(recovered, unbroken(25));

  crash();
  disk = with_start;
  disk.vehicles["a"].entries.erase(1);
  EXPECT_FALSE(join(drone.hello("a"))->heard.welcome().resumed());
  EXPECT_EQ(fleet->totals().sessions_lost, 1);
}

TEST_F(Resume, ADamagedEntryCostsOnlyWhatFollowsIt) {
  crash_after_two_checkpoints();
  disk.vehicles["a"].entries.at(24) = "damaged";
  const auto link = join(drone.hello("a"));
  EXPECT_EQ(link->heard.welcome().ShortDebugString(), "next_sequence: 23 resumed: true");
  link->feed(batches, 22, 30);
  crash();
  const std::string recovered = all_about("a");
  EXPECT_EQ(recovered, unbroken(30));

  // An export has each batch that the session used, once, and marks the place of the damage.
  std::vector<std::uint64_t> exported;
  const v1::ExportInputResponse page = first_page("a");
  for (const v1::StoredInput& item : page.items()) exported.push_back(item.batch().sequence());
  ASSERT_EQ(exported.size(), 32);
  EXPECT_TRUE(page.items(23).has_cut());
  EXPECT_THAT(std::vector(exported.begin() + 22, exported.begin() + 25), ::testing::ElementsAre(22, 0, 23));
}

TEST_F(Resume, ALargeBatchIsExportedOnAPageOfItsOwn) {
  const auto link = join(drone.hello("a"));
  link->feed(batches, 0, 3);
  v1::Batch large = batches[3];
  large.add_inputs()->mutable_restart()->mutable_reason()->resize(3 << 20, 'x');
  link->feed(large);
  const v1::ExportInputResponse first = first_page("a");
  EXPECT_EQ(first.items_size(), 4);
  auto request = about<v1::ExportInputRequest>("a");
  request.set_page_token(first.next_page_token());
  v1::ExportInputResponse second;
  ASSERT_TRUE(fleet->export_input(request, &second).ok());
  ASSERT_EQ(second.items_size(), 1);
  EXPECT_EQ(second.items(0).batch().sequence(), 4);
}

TEST_F(Resume, AVehicleOfANewerFormatIsRefusedUntouched) {
  crash_after_two_checkpoints();
  std::string& newest = disk.vehicles["a"].checkpoints.rbegin()->second;
  ++newest[4];
  const std::uint32_t checksum = crc32_z(0, reinterpret_cast<const Bytef*>(&newest[4]), newest.size() - 4);
  std::memcpy(newest.data(), &checksum, sizeof(checksum));
  const MemoryDisk::Files before = disk.vehicles["a"];
  for (const char* run : {"first", "another"}) {
    EXPECT_THAT(join_fleet(*fleet, drone.hello("a", run)).status().ToString(),
                ::testing::StartsWith("FAILED_PRECONDITION: a newer navd stored this vehicle in format 2"));
  }
  start();
  EXPECT_TRUE(disk.vehicles["a"].entries == before.entries && disk.vehicles["a"].checkpoints == before.checkpoints);
}

TEST_F(Resume, ReadersShareOneReportForEachVersion) {
  const auto link = join(drone.hello("a"));
  const auto report = [&] { return fleet->view("a", Detail::kFull).value().report; };
  const auto first = report();
  EXPECT_EQ(report(), first);
  link->feed(batches[0]);
  EXPECT_EQ(report()->last_sequence(), 1);
}

}  // namespace
}  // namespace navd::testing
