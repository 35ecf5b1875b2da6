// Two nodes as one fleet.
#include <gmock/gmock.h>

#include <csignal>

#include "tests/cluster/rig.h"
#include "tests/proto/checkpoint/runs.h"

namespace navd::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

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
  EXPECT_THAT(west_->navctl({"gimbal", "kite.1", "hold"}).err, HasSubstr("has no gimbal"));
  EXPECT_EQ(kite->counts().links, 1);

  EXPECT_EQ(west_->navctl({"delete", "kite.1"}).code, 0);
  EXPECT_TRUE(eventually([&] { return !lists(*west_, "kite.1") && !lists(*east_, "kite.1"); }));
  EXPECT_TRUE(absl::IsNotFound(west_->fleet().get("kite.1").status()));
}

TEST_F(TwoNodes, ShowAndTakeOverTheVehiclesOfOneThatHasGone) {
  EXPECT_EQ(stream_to(*east_, "kite")->finish(kPatience), absl::OkStatus());
  const v1::Vehicle before = east_->vehicle("kite");
  EXPECT_EQ(east_->stop(), 0);
  EXPECT_TRUE(eventually([&] { return lists(*west_, "kite"); }));
  const v1::Vehicle after = west_->vehicle("kite");
  EXPECT_EQ(after.node(), "west");
  EXPECT_EQ(after.state().SerializeAsString(), before.state().SerializeAsString());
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

TEST(NatsAccess, TakesTlsAndCredentialsAndNamesWhatIsWrong) {
  const ScratchFolder folder;
  const auto certify = [&](const std::string& name) {
    std::string stem = folder.path() / name;
    EXPECT_EQ(
        run_program(installed("openssl"), {"req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
                                           "-nodes", "-subj", "/CN=" + name, "-addext", "subjectAltName=DNS:" + name,
                                           "-keyout", stem + ".key", "-out", stem + ".crt"})
            .code,
        0);
    return stem;
  };
  const std::string server = certify("localhost");
  const std::string node = certify("node");
  const NatsServers nats(1, fmt::format("authorization {{ user: navd, password: sesame }}\n"
                                        "tls {{ cert_file: \"{0}.crt\", key_file: \"{0}.key\", ca_file: \"{1}.crt\", "
                                        "verify: true }}",
                                        server, node));
  ClusterOptions good = nats.options();
  good.urls = fmt::format("tls://localhost:{}", parse_address("nats", nats.address(0)).value().port);
  const auto navd = start_node(good, "safe",
                               {"--nats-ca", server + ".crt", "--nats-cert", node + ".crt", "--nats-key", node + ".key",
                                "--nats-credentials", folder.write("right", "navd:sesame\n")});
  EXPECT_EQ(open_client(navd->client_options("kite", drone_traffic(0).config))->finish(kPatience), absl::OkStatus());
  EXPECT_THAT(navd->err(), Not(HasSubstr("sesame")));

  good.ca_file = server + ".crt";
  good.cert_file = node + ".crt";
  good.key_file = node + ".key";
  good.credentials_file = folder.path() / "right";
  const auto refusal = [&](auto ClusterOptions::* option, const auto& value) {
    ClusterOptions options = good;
    options.*option = value;
    return message_of(NatsStore::open(options, {}, std::chrono::seconds(0)).status());
  };
  EXPECT_THAT(refusal(&ClusterOptions::credentials_file, folder.write("wrong", "navd:guess")), HasSubstr("refused"));
  EXPECT_THAT(refusal(&ClusterOptions::ca_file, node + ".crt"), HasSubstr("TLS has failed"));
  EXPECT_THAT(refusal(&ClusterOptions::urls, "tls://" + nats.address(0)), HasSubstr("TLS has failed"));
  EXPECT_THAT(refusal(&ClusterOptions::urls, "tls://navd:sesame@" + nats.address(0)), Not(HasSubstr("sesame")));
  EXPECT_THAT(refusal(&ClusterOptions::streams, 2), HasSubstr("--nats-streams"));
  // It is refused before it connects, and would in any case reach only this test's own server.
  EXPECT_THAT(refusal(&ClusterOptions::urls, "nats://0.0.0.0" + good.urls.substr(good.urls.rfind(':'))),
              HasSubstr("--nats-insecure"));
}

}  // namespace
}  // namespace navd::testing
