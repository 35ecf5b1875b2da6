// Two nodes as one fleet.
#include <gmock/gmock.h>

#include <csignal>

#include "tests/cluster/rig.h"
#include "tests/end_to_end/raw_call.h"
#include "tests/end_to_end/relay.h"
#include "tests/proto/checkpoint/runs.h"

namespace navd::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

class TwoNodes : public ::testing::Test {
 protected:
  static std::unique_ptr<VehicleClient> stream_to(const Navd& node, const std::string& id) {
    static const Traffic traffic = drone_traffic(1);
    std::unique_ptr<VehicleClient> client = open_client(node.client_options(id, traffic.config));
    for (const Input& input : traffic.inputs) EXPECT_TRUE(client->add(input).ok());
    EXPECT_EQ(client->sync(kPatience), absl::OkStatus());
    return client;
  }

  static bool lists(const Navd& node, const std::string& id) {
    return node.navctl({"vehicles"}).out.find(id) != std::string::npos;
  }

  NatsServers nats_{1};
  std::unique_ptr<Navd> east_ = start_node(nats_.options(), "east");
  std::unique_ptr<Navd> west_ = start_node(nats_.options(), "west");
};

TEST_F(TwoNodes, ListWatchAndCommandEachOthersVehicles) {
  const auto kite = stream_to(*east_, "kite.1");
  const auto lark = stream_to(*west_, "lark");
  EXPECT_TRUE(eventually([&] { return lists(*west_, "kite.1") && lists(*east_, "lark"); }));
  const Process watch("navctl", {"watch", "--server", west_->address()});
  EXPECT_TRUE(eventually([&] { return ::testing::Value(watch.out(), AllOf(HasSubstr("kite.1"), HasSubstr("lark"))); }));

  const v1::Vehicle seen = west_->vehicle("kite.1");
  EXPECT_EQ(seen.node(), "east");
  EXPECT_TRUE(seen.connected() && seen.has_covariance());
  EXPECT_EQ(west_->navctl({"reset", "kite.1"}).code, 0);
  EXPECT_EQ(east_->vehicle("kite.1").state().reset_count(), 1);
  EXPECT_THAT(west_->navctl({"gimbal", "hold", "kite.1"}).err, HasSubstr("has no gimbal"));
  EXPECT_EQ(kite->counts().links, 1);

  EXPECT_EQ(west_->navctl({"delete", "kite.1"}).code, 0);
  EXPECT_TRUE(eventually([&] { return !lists(*west_, "kite.1") && !lists(*east_, "kite.1"); }));
  EXPECT_TRUE(absl::IsNotFound(west_->fleet().get("kite.1").status()));
}

TEST_F(TwoNodes, ShowEachOthersVehiclesOnTheDashboard) {
  const auto kite = stream_to(*east_, "kite");
  const auto lark = stream_to(*west_, "lark");
  for (const Navd* node : {east_.get(), west_.get()}) {
    for (const char* page : {"/api/fleet", "/api/tracks"}) {
      const auto has_both = AllOf(HasSubstr("\"kite\""), HasSubstr("\"lark\""));
      EXPECT_TRUE(eventually([&] { return ::testing::Value(node->http(page), has_both); })) << node->http(page);
    }
    EXPECT_TRUE(eventually([&] { return node->metric("navd_cluster_nodes") == 2; }));
  }
  EXPECT_THAT(west_->http("/api/vehicle?id=kite&covariance"),
              AllOf(HasSubstr("\"east\""), HasSubstr("\"covariance\"")));
  EXPECT_THAT(west_->http("/api/reset", "POST", {{"Content-Type", "application/json"}}, R"({"vehicle_id":"kite"})"),
              HasSubstr("200 OK"));
  EXPECT_EQ(east_->vehicle("kite").state().reset_count(), 1);
}

TEST_F(TwoNodes, ListMoreThanAPageOfEachOthersVehicles) {
  const Outcome loaded = east_->navctl({"load", "--vehicles", "110", "--connections", "2", "--imu-hz", "10",
                                        "--batch-hz", "1", "--warm-up-s", "0", "--duration-s", "1", "--keep"});
  ASSERT_EQ(loaded.code, 0) << loaded.err;
  EXPECT_TRUE(eventually([&] {
    const std::vector<v1::Vehicle> listed = west_->fleet().list().value();
    return std::ranges::count(listed, "east", &v1::Vehicle::node) == 110;
  }));
}

TEST_F(TwoNodes, ShowAndTakeOverTheVehiclesOfOneThatHasGone) {
  EXPECT_EQ(stream_to(*east_, "kite")->finish(kPatience), absl::OkStatus());
  const v1::Vehicle before = east_->vehicle("kite");
  EXPECT_EQ(east_->stop(), 0);
  EXPECT_TRUE(eventually([&] { return lists(*west_, "kite"); }));
  const v1::Vehicle after = west_->vehicle("kite");
  EXPECT_EQ(after.node(), "west");
  EXPECT_EQ(after.state().SerializeAsString(), before.state().SerializeAsString());
  const ScratchFolder folder;
  EXPECT_EQ(west_->navctl({"export", "kite", "--out", folder.path() / "kite"}).code, 0);
  EXPECT_GE(std::ranges::count(read_file(folder.path() / "kite/imu.csv"), '\n'), 100);
}

TEST_F(TwoNodes, AlignASlaveToAMasterOnTheOther) {
  Simulation ship(without_master_sensor("ship_master"), 1);
  Simulation camera(without_master_sensor("ship_camera"), 2);
  std::array<v1::VehicleConfig, 2> configs;
  to_proto(ship.config(), &configs[0]);
  to_proto(camera.config(), &configs[1]);
  configs[1].mutable_master()->set_vehicle("ship");
  const auto master = open_client(east_->client_options("ship", configs[0]));
  const auto slave = open_client(west_->client_options("camera", configs[1]));
  const auto link = [&] { return west_->vehicle("camera").master_link().status(); };
  ASSERT_TRUE(eventually([&] { return link() == v1::MasterLink::STATUS_ALIGNING; }));
  const auto run_until = [](Simulation& simulation, VehicleClient& client, double elapsed_s) {
    while (simulation.elapsed_s() < elapsed_s) {
      for (const Input& input : simulation.step()) EXPECT_TRUE(client.add(input).ok());
    }
    EXPECT_TRUE(client.sync(kPatience).ok());
  };
  for (int half_seconds = 1; half_seconds <= 40; ++half_seconds) {
    run_until(ship, *master, half_seconds / 2.0);
    run_until(camera, *slave, half_seconds / 2.0);
  }
  const v1::Vehicle aligning = west_->vehicle("camera");
  EXPECT_EQ(aligning.master_link().status(), v1::MasterLink::STATUS_FEEDING);
  EXPECT_GT(source_of(aligning, "master_velocity").fused(), 100);

  // What it took is in its journal, so it comes back the same without its master.
  east_->signal(SIGKILL);
  EXPECT_TRUE(eventually([&] { return link() == v1::MasterLink::STATUS_MISSING; }));
  west_->signal(SIGKILL);
  EXPECT_EQ(start_node(nats_.options(), "north")->vehicle("camera").state().SerializeAsString(),
            aligning.state().SerializeAsString());
}

TEST_F(TwoNodes, NeitherAcknowledgeNorCommandAGimbalWhileNatsIsAwayAndThenRecover) {
  const StoredRun& run = *std::ranges::find(stored_runs(), "gimbal", &StoredRun::name);
  std::atomic<int> states = 0;
  std::atomic<int> commands = 0;
  ClientOptions options = east_->client_options("rotor", run.config);
  options.on_state = [&](const v1::State&) { ++states; };
  options.on_gimbal_command = [&](const v1::GimbalCommand&) { ++commands; };
  const auto client = open_client(options);
  ASSERT_EQ(client->sync(kPatience), absl::OkStatus());

  nats_.kill(0);
  EXPECT_TRUE(eventually([&] { return east_->http("/readyz").find("NATS can't be reached") != std::string::npos; }));
  for (const v1::Batch& batch : std::span(run.batches).first(20)) {
    for (const v1::Input& input : batch.inputs()) ASSERT_TRUE(client->add(input).ok());
  }
  client->flush();
  EXPECT_TRUE(eventually([&] { return states >= 10; }));
  EXPECT_TRUE(absl::IsUnavailable(west_->fleet().get("rotor").status()));
  EXPECT_EQ(client->counts().acknowledged, 0);
  EXPECT_EQ(commands, 0);

  nats_.start(0);
  EXPECT_EQ(client->sync(kPatience), absl::OkStatus());
  EXPECT_TRUE(eventually([&] { return commands > 0 && east_->http("/readyz").starts_with("HTTP/1.1 200"); }));
  EXPECT_EQ(client->counts().links, 1);
}

TEST_F(TwoNodes, LetAStaleOwnerNeitherAcknowledgeNorCommandAGimbal) {
  const StoredRun& run = *std::ranges::find(stored_runs(), "gimbal", &StoredRun::name);
  const v1::Hello hello = Traffic{run.config}.hello("rotor");
  const auto stream_through = [&](RawCall& call) {
    v1::NavigateResponse all;
    for (v1::Batch batch : std::span(run.batches).first(20)) {
      batch.set_sequence(all.sequence() + 1);
      call.send(batch);
      for (int reads = 0; all.sequence() < batch.sequence() && reads < 100; ++reads) all.MergeFrom(call.read());
    }
    return all;
  };
  Relay link(nats_.address(0));
  ClusterOptions options = nats_.options();
  options.urls = "nats://" + link.address();
  const auto stale = start_node(options, "stale");
  RawCall to_stale(*stale);
  ASSERT_TRUE(to_stale.ask(hello).has_welcome());

  link.set_down(true);
  RawCall to_heir(*west_);
  ASSERT_TRUE(to_heir.ask(hello).has_welcome());
  v1::NavigateResponse from_stale = stream_through(to_stale);
  EXPECT_EQ(from_stale.sequence(), 20);
  link.set_down(false);
  EXPECT_THAT(message_of(to_stale.end()), HasSubstr("no longer has the vehicle"));
  ASSERT_TRUE(from_stale.MergeFromString(to_stale.rest));
  EXPECT_EQ(from_stale.acknowledged_sequence(), 0);
  EXPECT_EQ(from_stale.gimbal_commands_size(), 0);

  // The same input brings both from the owner, which is also where an operator's command now goes.
  v1::NavigateResponse from_heir = stream_through(to_heir);
  EXPECT_EQ(stale->navctl({"gimbal", "hold", "rotor"}).code, 0);
  EXPECT_EQ(east_->vehicle("rotor").node(), "west");
  to_heir.close_writes();
  EXPECT_EQ(to_heir.end(), absl::OkStatus());
  ASSERT_TRUE(from_heir.MergeFromString(to_heir.rest));
  EXPECT_EQ(from_heir.acknowledged_sequence(), 20);
  EXPECT_GT(from_heir.gimbal_commands_size(), 0);
}

}  // namespace
}  // namespace navd::testing
