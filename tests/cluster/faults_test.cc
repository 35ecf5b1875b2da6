// Three navd, three NATS servers and HAProxy, with vehicles of each kind streaming through every fault.
#include <gmock/gmock.h>

#include <csignal>
#include <future>
#include <list>
#include <thread>

#include "server/base/log.h"
#include "server/base/worker_pool.h"
#include "tests/cluster/rig.h"
#include "tests/end_to_end/relay.h"
#include "tests/proto/checkpoint/runs.h"

namespace navd::testing {
namespace {

using ::testing::HasSubstr;

constexpr double kServedWithinS = 10;
constexpr double kLongestFirstVoteS = 9;
constexpr double kLongestRunS = 240;
constexpr const char* kJournals = "navd_journal_0";

// Sends its run in real time, ten batches a second.
struct Streamer {
  Streamer(const StoredRun& its_run, const std::string& server) : run(its_run) {
    ClientOptions options{.server = server, .vehicle_id = run.name, .config = run.config, .batch_delay = kPatience};
    options.on_response = [this](const v1::NavigateResponse& response) {
      const std::lock_guard lock(mutex);
      if (response.has_welcome()) node = response.welcome().node();
      answered = std::max(answered.load(), response.sequence());
      got.mutable_states()->MergeFrom(response.states());
    };
    options.on_link = [this](const absl::Status& link) {
      if (!link.ok()) log_event(LogLevel::kInfo, "link_ended", {{"vehicle", run.name}, {"cause", message_of(link)}});
    };
    client = open_client(options);
  }

  void send_batch() {
    if (2 * (sent + 1) > run.batches.size()) return;
    for (const v1::Batch& batch : std::span(run.batches).subspan(2 * sent, 2)) {
      for (const v1::Input& input : batch.inputs()) EXPECT_EQ(client->add(input), absl::OkStatus());
    }
    client->flush();
    ++sent;
  }

  const StoredRun& run;
  std::atomic<std::uint64_t> sent = 0;
  std::atomic<std::uint64_t> answered = 0;
  std::mutex mutex;
  std::string node;
  v1::NavigateResponse got;
  std::unique_ptr<VehicleClient> client;
};

class ClusterFaults : public ::testing::Test {
 protected:
  ClusterFaults() {
    // Each node has its own links to NATS, so that it can be cut off alone.
    for (int node = 0; node < 3; ++node) {
      for (int server = 0; server < 3; ++server) links_[node].emplace_back(nats_.address(server));
      start(node);
    }
    proxy_.emplace(std::vector<const Navd*>{nodes_[0].get(), nodes_[1].get(), nodes_[2].get()});
    for (const StoredRun& run : runs_) vehicles_.emplace_back(run, proxy_->address());
    sender_ = std::jthread([this](const std::stop_token& stop) {
      for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(100))) {
        for (Streamer& vehicle : vehicles_) vehicle.send_batch();
      }
    });
  }

  void TearDown() override {
    if (!HasFailure()) return;
    for (const auto& node : nodes_) fmt::print("{}", node->err());
  }

  void start(int node) {
    ClusterOptions options = nats_.options();
    options.urls.clear();
    for (const Relay& link : links_[node]) {
      options.urls += (options.urls.empty() ? "nats://" : ",nats://") + link.address();
    }
    nodes_[node] = start_node(options, std::to_string(node), {}, nodes_[node].get());
    if (!proxy_) return;
    ASSERT_TRUE(eventually([&] { return proxy_->sends_to(node); }));
  }

  int node_of_gimbal() {
    Streamer& vehicle = *std::ranges::find(vehicles_, "gimbal", [](const Streamer& one) { return one.run.name; });
    const std::lock_guard lock(vehicle.mutex);
    return std::stoi(vehicle.node);
  }

  // Until each vehicle has both the answer to a batch that it sent after this call, and its acknowledgement.
  struct Outage {
    double states_s = 0;
    double acknowledgements_s = 0;
  };
  Outage measure_outage(const char* fault) {
    const ServerClock::time_point began = ServerClock::now();
    std::map<const Streamer*, std::uint64_t> wanted;
    for (const Streamer& vehicle : vehicles_) wanted[&vehicle] = vehicle.sent + 2;
    const auto seconds_until = [&](const auto& reached) {
      eventually(
          [&] { return std::ranges::all_of(vehicles_, [&](auto& one) { return reached(one) >= wanted[&one]; }); });
      return seconds_since(began);
    };
    const Outage outage{seconds_until([](const Streamer& one) { return one.answered.load(); }),
                        seconds_until([](const Streamer& one) { return one.client->counts().acknowledged; })};
    fmt::print("{}: states after {:.1f} s, acknowledgements after {:.1f} s\n", fault, outage.states_s,
               outage.acknowledgements_s);
    return outage;
  }

  void expect_served_after(const char* fault) {
    EXPECT_LT(measure_outage(fault).acknowledgements_s, kServedWithinS) << fault;
  }

  // NATS votes after 4 to 9 s, and as much later again if that fails. No client can be in time then, so such a trial
  // is repeated. It still counts for the states, and for what is lost.
  void kill_the_nats_leader() {
    for (int trial = 0; trial < 3; ++trial) {
      const int leader = nats_.leader_of(kJournals);
      nats_.kill(leader);
      std::future<double> election_s = std::async(std::launch::async, [&, began = ServerClock::now()] {
        EXPECT_NE(nats_.leader_of(kJournals), leader);
        return seconds_since(began);
      });
      const Outage outage = measure_outage("the NATS leader is killed");
      const double elected_s = election_s.get();
      fmt::print("NATS had a leader after {:.1f} s\n", elected_s);
      EXPECT_LT(outage.states_s, kServedWithinS);
      nats_.start(leader);
      ASSERT_TRUE(nats_.await_replicas(kJournals));
      expect_served_after("that NATS server returns");
      if (outage.acknowledgements_s < kServedWithinS) return;
      ASSERT_GT(elected_s, kLongestFirstVoteS) << "NATS was in time, and navd wasn't";
    }
    FAIL() << "the vehicles were never acknowledged in time";
  }

  // The counts of each source show a batch that was lost or used twice, even if the state didn't.
  void expect_the_same_as_one_node() {
    sender_ = {};
    const Navd alone;
    for (Streamer& vehicle : vehicles_) {
      SCOPED_TRACE(vehicle.run.name);
      Streamer unbroken(vehicle.run, alone.address());
      while (unbroken.sent < vehicle.sent) unbroken.send_batch();
      ASSERT_EQ(unbroken.client->finish(kPatience), absl::OkStatus());
      ASSERT_EQ(vehicle.client->finish(kPatience), absl::OkStatus());
      EXPECT_EQ(vehicle.client->counts().sessions, 1);
      EXPECT_EQ(first_difference(vehicle.got, unbroken.got), -1);
      std::array<v1::Vehicle, 2> reports = {nodes_[0]->vehicle(vehicle.run.name), alone.vehicle(vehicle.run.name)};
      EXPECT_EQ(reports[0].last_sequence(), vehicle.sent);
      for (v1::Vehicle& report : reports) {
        report.clear_node();
        report.clear_silent_s();
        report.clear_connected();
      }
      EXPECT_TRUE(reports[0].SerializeAsString() == reports[1].SerializeAsString());
    }
  }

  const std::vector<StoredRun> runs_ = make_stored_runs(kLongestRunS);
  NatsServers nats_{3};
  std::array<std::list<Relay>, 3> links_;
  std::array<std::unique_ptr<Navd>, 3> nodes_;
  std::optional<Haproxy> proxy_;
  std::list<Streamer> vehicles_;
  std::jthread sender_;
};

TEST_F(ClusterFaults, LoseNothingAndUseNothingTwice) {
  ASSERT_TRUE(eventually([&] {
    return std::ranges::all_of(vehicles_, [](const Streamer& one) { return one.client->counts().acknowledged > 20; });
  }));

  int node = node_of_gimbal();
  nodes_[node]->signal(SIGKILL);
  nodes_[node]->wait();
  expect_served_after("a navd is killed");
  start(node);

  node = node_of_gimbal();
  nodes_[node]->signal(SIGSTOP);
  expect_served_after("a navd is frozen");
  EXPECT_NE(node_of_gimbal(), node);
  nodes_[node]->signal(SIGCONT);
  ASSERT_TRUE(eventually([&] { return proxy_->sends_to(node); }));
  expect_served_after("it thaws");

  kill_the_nats_leader();

  node = node_of_gimbal();
  for (Relay& link : links_[node]) link.set_down(true);
  expect_served_after("a navd is cut off from NATS");
  EXPECT_NE(node_of_gimbal(), node);
  EXPECT_THAT(nodes_[node]->http("/readyz"), HasSubstr("NATS can't be reached"));
  for (Relay& link : links_[node]) link.set_down(false);
  ASSERT_TRUE(eventually([&] { return proxy_->sends_to(node); }));

  for (node = 0; node < 3; ++node) {
    EXPECT_EQ(nodes_[node]->stop(), 0);
    expect_served_after("a navd is restarted in turn");
    start(node);
  }
  const FleetClient through_proxy = FleetClient::open(proxy_->address()).value();
  EXPECT_TRUE(eventually([&] {
    const std::vector<v1::Vehicle> listed = through_proxy.list().value_or(std::vector<v1::Vehicle>());
    return std::ranges::count_if(listed, &v1::Vehicle::connected) == std::ssize(runs_);
  }));
  expect_the_same_as_one_node();
}

}  // namespace
}  // namespace navd::testing
