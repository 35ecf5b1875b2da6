// navd with a data folder: killed, stopped, short of disk, backed up and exported.
#include <gmock/gmock.h>
#include <sys/resource.h>

#include <atomic>
#include <csignal>
#include <random>
#include <thread>

#include "client/formats/pose_columns.h"
#include "tests/end_to_end/harness.h"
#include "tests/end_to_end/relay.h"
#include "tests/support/commanded_gimbal.h"

namespace navd::testing {
namespace {

using namespace std::chrono_literals;
using ::testing::HasSubstr;

// A client that keeps its answers, and adds its traffic a share at a time.
struct Sender {
  Sender(const Navd& navd, std::string vehicle_id, Traffic all, const std::string& server = "")
      : id(std::move(vehicle_id)), traffic(std::move(all)) {
    ClientOptions options = navd.client_options(id, traffic.config);
    if (!server.empty()) options.server = server;
    options.batch_size = 20;
    options.on_response = [this](const v1::NavigateResponse& response) {
      got.MergeFrom(response);
      states += response.states_size();
    };
    client = open_client(options);
  }

  void add_up_to(double share) {
    for (; static_cast<double>(added) < share * static_cast<double>(traffic.inputs.size()); ++added) {
      ASSERT_EQ(message_of(client->add(traffic.inputs[added])), "");
    }
  }
  void sync_up_to(double share) {
    add_up_to(share);
    ASSERT_EQ(message_of(client->sync(kPatience)), "");
  }
  [[nodiscard]] v1::NavigateResponse unbroken() const { return answers_to(traffic.config, traffic.batches(1000)); }

  const std::string id;
  const Traffic traffic;
  std::size_t added = 0;
  v1::NavigateResponse got;
  std::atomic<int> states = 0;
  std::unique_ptr<VehicleClient> client;
};

class Restart : public ::testing::Test {
 protected:
  void restart(int signal) {
    const std::string address = navd->address();
    navd->signal(signal);
    EXPECT_EQ(navd->wait(), signal == SIGKILL ? 128 + SIGKILL : 0);
    navd.emplace(std::vector<std::string>{"--data-dir", data}, address);
  }

  [[nodiscard]] std::string path(const std::string& name) const { return folder.path() / name; }

  // What a session in this process knows after the input that the server has stored. It counts all but a master's.
  [[nodiscard]] v1::Vehicle from_stored_input(const std::string& id, int* measurements) const {
    std::unique_ptr<Session> session;
    v1::ExportInputRequest request;
    request.set_vehicle_id(id);
    do {
      const v1::ExportInputResponse page = navd->fleet().export_input(request).value();
      for (const v1::StoredInput& item : page.items()) {
        if (item.has_start()) session = Session::create(item.start().config(), 10).value();
        v1::NavigateResponse ignored;
        session->process(item.batch(), &ignored);
        for (const v1::Input& input : item.batch().inputs()) {
          if (!input.has_master()) *measurements += measurement_count(input);
        }
      }
      request.set_page_token(page.next_page_token());
    } while (!request.page_token().empty());
    return known_to(*session);
  }

  // Between the ends of a recording's replay and of what the server answered.
  [[nodiscard]] double metres_from_last_state(const std::string& recording, const Sender& sender) const {
    const Outcome replay = run_program("navctl", {"replay", recording, "--out", path("last.csv")});
    EXPECT_EQ(replay.code, 0) << replay.err;
    TableReader table = TableReader::open(path("last.csv")).value();
    absl::StatusOr<Geodetic> place;
    while (table.next().value()) place = read_place(table, place_columns(table).value());
    const auto& served = sender.got.states().rbegin()->position();
    return (ecef_from_geodetic(place.value()) -
            ecef_from_geodetic({served.lat_deg() * kDegree, served.lon_deg() * kDegree, served.height_m()}))
        .norm();
  }

  static v1::Vehicle known_to(const Session& session) {
    v1::Vehicle vehicle;
    session.report(true, &vehicle);
    return vehicle;
  }
  // The part of a server's report that comes from the session.
  [[nodiscard]] std::string session_report(const std::string& id) const {
    v1::Vehicle vehicle = navd->vehicle(id);
    vehicle.clear_id();
    vehicle.clear_connected();
    vehicle.clear_silent_s();
    vehicle.clear_last_sequence();
    vehicle.clear_master_link();
    return vehicle.DebugString();
  }

  const ScratchFolder folder;
  std::string data = path("data");
  std::optional<Navd> navd{std::in_place, std::vector<std::string>{"--data-dir", data}};
};

TEST_F(Restart, FiftyKillsLoseNothingAndUseNothingTwice) {
  constexpr int kKills = 50;
  std::vector<std::unique_ptr<Sender>> senders;
  for (const char* name :
       {"car", "street_canyon", "star_aircraft", "celestial_flight", "transfer_flight", "ship_master"}) {
    senders.push_back(std::make_unique<Sender>(*navd, name, traffic_of(load_scenario(name).value().scenario, 100)));
  }
  const Sender& vessel =
      *senders.emplace_back(std::make_unique<Sender>(*navd, "gimbal", commanded_gimbal_traffic(100)));
  Traffic follower = traffic_of(without_master_sensor("ship_sonar"), 100, 2);
  follower.config.mutable_master()->set_vehicle("ship_master");
  const Sender& slave = *senders.emplace_back(std::make_unique<Sender>(*navd, "slave", follower));

  std::mt19937 random(1);
  for (int kill = 1; kill <= kKills; ++kill) {
    // One kill in five comes while the vehicles are connecting and their sessions are being recovered.
    const bool early = kill % 5 == 0;
    for (const auto& sender : senders) {
      if (!early) sender->sync_up_to((kill - 0.8) / kKills);
    }
    for (const auto& sender : senders) sender->add_up_to(static_cast<double>(kill) / kKills);
    std::this_thread::sleep_for(std::chrono::microseconds(random() % (early ? 100'000 : 1000 << random() % 7)));
    restart(SIGKILL);
  }

  for (const auto& sender : senders) {
    SCOPED_TRACE(sender->id);
    ASSERT_EQ(message_of(sender->client->finish(kPatience)), "");
    const ClientCounts counts = sender->client->counts();
    EXPECT_EQ(counts.sessions, 1);
    EXPECT_EQ(counts.answers_lost + counts.dropped_batches, 0);
    EXPECT_GE(counts.links, kKills * 4 / 5);
    EXPECT_EQ(navd->vehicle(sender->id).last_sequence(), counts.acknowledged);
    if (sender.get() == &slave) continue;
    const std::unique_ptr<Session> unbroken = Session::create(sender->traffic.config, 10).value();
    v1::NavigateResponse expected;
    for (const v1::Batch& batch : sender->traffic.batches(1000)) unbroken->process(batch, &expected);
    EXPECT_EQ(first_difference(sender->got, expected), -1);
    EXPECT_EQ(session_report(sender->id), known_to(*unbroken).DebugString());
  }
  // Which of its master's solutions a slave gets depends on timing, so its input is what the server stored.
  int samples = 0;
  const v1::Vehicle replayed = from_stored_input("slave", &samples);
  EXPECT_EQ(session_report("slave"), replayed.DebugString());
  EXPECT_EQ(samples, follower.inputs.size());
  EXPECT_GT(vessel.got.gimbal_commands_size(), 10);
  EXPECT_GT(slave.got.taken_master_size(), 100);
}

TEST_F(Restart, AReplayRidesThroughAndWritesTheSameFile) {
  ASSERT_EQ(run_program("navctl", {"simulate", "car", "--out", path("drive"), "--set",
                                   "motion: [{duration_s: 20}, {duration_s: 8, speed_m_s: 12}, {duration_s: 400}]"})
                .code,
            0);
  ASSERT_EQ(run_program("navctl", {"replay", path("drive"), "--out", path("local.csv")}).code, 0);
  Process replay("navctl", {"replay", path("drive"), "--out", path("remote.csv"), "--server", navd->address(),
                            "--vehicle", "car"});
  for (const int signal : {SIGKILL, SIGTERM}) {
    // The replay runs a moment at a time, so that it can't be over before the restart.
    ASSERT_TRUE(eventually([&] {
      replay.signal(SIGCONT);
      std::this_thread::sleep_for(5ms);
      replay.signal(SIGSTOP);
      return navd->metric("navd_batches_total{result=\"used\"}") > 0;
    }));
    restart(signal);
  }
  replay.signal(SIGCONT);
  EXPECT_EQ(replay.wait(), 0) << replay.err();
  EXPECT_GT(navd->metric("navd_batches_total{result=\"used\"}"), 0);
  EXPECT_TRUE(read_file(path("remote.csv")) == read_file(path("local.csv")));

  const Outcome exported = navd->navctl({"export", "car", "--out", path("exported")});
  ASSERT_EQ(exported.code, 0) << exported.err;
  ASSERT_EQ(run_program("navctl", {"replay", path("exported"), "--out", path("again.csv")}).code, 0);
  EXPECT_TRUE(read_file(path("again.csv")) == read_file(path("local.csv")));
}

TEST_F(Restart, SigtermAcknowledgesAllThatItUsed) {
  Sender drone(*navd, "drone", drone_traffic(20));
  drone.add_up_to(1);
  ASSERT_TRUE(eventually([&] { return drone.states > 20; }));
  ASSERT_EQ(navd->stop(), 0);
  ASSERT_TRUE(eventually([&] { return !drone.client->counts().connected; }));
  const std::uint64_t acknowledged = drone.client->counts().acknowledged;
  drone.client.reset();
  navd.emplace(std::vector<std::string>{"--data-dir", data});
  const v1::Vehicle listed = navd->fleet().list().value().at(0);
  EXPECT_TRUE(listed.idle());
  EXPECT_EQ(listed.last_sequence(), acknowledged);
  EXPECT_EQ(drone.got.sequence(), acknowledged);
}

TEST_F(Restart, AFullDiskStopsAcknowledgementsButNotStates) {
  Sender drone(*navd, "drone", drone_traffic(10));
  drone.sync_up_to(0.3);
  const std::uint64_t acknowledged = drone.client->counts().acknowledged;
  rlimit limit{};
  ASSERT_EQ(prlimit(navd->pid(), RLIMIT_FSIZE, nullptr, &limit), 0);
  const rlimit full{0, limit.rlim_max};
  ASSERT_EQ(prlimit(navd->pid(), RLIMIT_FSIZE, &full, nullptr), 0);

  drone.add_up_to(0.7);
  EXPECT_TRUE(eventually([&] { return navd->http("/readyz").starts_with("HTTP/1.1 503"); }));
  EXPECT_THAT(navd->http("/readyz"), HasSubstr("storage: "));
  EXPECT_TRUE(eventually([&] { return drone.states >= 68; }));
  EXPECT_EQ(drone.client->counts().acknowledged, acknowledged);
  EXPECT_EQ(navd->metric("navd_storage_healthy"), 0);
  EXPECT_THAT(navd->fleet().reset("drone", "").ToString(), ::testing::StartsWith("UNAVAILABLE: storage: "));

  ASSERT_EQ(prlimit(navd->pid(), RLIMIT_FSIZE, &limit, nullptr), 0);
  drone.sync_up_to(0.8);
  EXPECT_THAT(navd->http("/readyz"), ::testing::StartsWith("HTTP/1.1 200"));
  restart(SIGKILL);
  drone.sync_up_to(1);
  EXPECT_EQ(drone.client->counts().sessions, 1);
  EXPECT_EQ(first_difference(drone.got, drone.unbroken()), -1);
}

TEST_F(Restart, TenMinutesOutOfCoverageAreCaughtUpWhileOthersAreServed) {
  navd.emplace(std::vector<std::string>{"--data-dir", path("other"), "--threads", "1"});
  Relay relay(navd->address());
  Sender away(*navd, "away", drone_traffic(610), relay.address());
  Sender live(*navd, "live", drone_traffic(10));
  away.sync_up_to(0.01);
  live.sync_up_to(0.01);
  relay.set_down(true);
  away.add_up_to(1);
  const int before = away.states;
  relay.set_down(false);
  ASSERT_TRUE(eventually([&] { return away.states > before; }));
  live.add_up_to(0.2);
  ASSERT_TRUE(eventually([&] { return live.states >= 15; }));
  EXPECT_LT(away.states, 6000);
  away.sync_up_to(1);
  EXPECT_EQ(first_difference(away.got, away.unbroken()), -1);
}

TEST_F(Restart, ABackupOfARunningServerRestoresItsVehicles) {
  Sender drone(*navd, "drone", drone_traffic(10));
  drone.sync_up_to(0.5);
  const std::string then = session_report("drone");
  const Outcome backup = navd->navctl({"backup"});
  ASSERT_EQ(backup.code, 0) << backup.err;
  drone.sync_up_to(0.6);
  std::filesystem::copy(backup.out.substr(0, backup.out.find('\n')), path("restored"),
                        std::filesystem::copy_options::recursive);
  const std::string lost = std::exchange(data, path("restored"));
  restart(SIGKILL);
  std::filesystem::remove_all(lost);
  EXPECT_EQ(session_report("drone"), then);

  // The vehicle goes on with its alignment, over a gap of one second.
  drone.sync_up_to(1);
  EXPECT_EQ(drone.client->counts().sessions, 2);
  EXPECT_EQ(drone.got.notices_size(), 0);
  EXPECT_EQ(navd->vehicle("drone").state().stage(), v1::STAGE_NAVIGATING);
}

TEST_F(Restart, AnExportOfEachKindOfVehicleReplaysToItsSolution) {
  for (const char* name : {"street_canyon", "star_aircraft", "transfer_flight", "rotating_vessel", "equipped_car"}) {
    SCOPED_TRACE(name);
    Sender sender(*navd, name, traffic_of(load_scenario(name).value().scenario, 30));
    sender.sync_up_to(1);
    ASSERT_EQ(navd->navctl({"export", name, "--out", path(name)}).code, 0);
    EXPECT_LT(metres_from_last_state(path(name), sender), 1e-3);
  }
}

TEST_F(Restart, AnExportTakesRepeatedAndWildStampsAndBothKindsOfSample) {
  Traffic traffic = drone_traffic(4);
  std::erase_if(traffic.inputs, [](const Input& input) { return !std::holds_alternative<ImuSample>(input); });
  for (std::size_t i = 200; i < traffic.inputs.size(); ++i) {
    auto& sample = std::get<ImuSample>(traffic.inputs[i]);
    const bool rates = sample.kind == ImuSample::Kind::kRates;
    sample.kind = rates ? ImuSample::Kind::kIncrements : ImuSample::Kind::kRates;
    sample.gyro *= rates ? 0.01 : 100;
    sample.accel *= rates ? 0.01 : 100;
  }
  const Input repeated = traffic.inputs[50];
  Input wild = repeated;
  std::get<ImuSample>(wild).time_ns += 100'000'000'000'000'000;
  traffic.inputs.insert(traffic.inputs.begin() + 51, {repeated, wild});
  Sender drone(*navd, "drone", traffic);
  drone.sync_up_to(1);
  EXPECT_THAT(navd->navctl({"export", "drone", "--out", path("out")}).err, HasSubstr("both rates and increments"));
  EXPECT_LT(metres_from_last_state(path("out"), drone), 0.01);
}

TEST_F(Restart, ExportWritesARecordingForEachAlignment) {
  Sender drone(*navd, "drone", drone_traffic(30));
  drone.sync_up_to(0.2);
  ASSERT_TRUE(navd->fleet().reset("drone", "").ok());
  drone.sync_up_to(1);
  const std::vector<std::string> command = {"export", "drone", "--out", path("out")};
  EXPECT_THAT(navd->navctl(command).out, HasSubstr("is in one recording more under"));
  EXPECT_THAT(navd->navctl(command).err, HasSubstr("give --replace"));
  EXPECT_EQ(navd->navctl({"export", "drone", "--out", path("out"), "--replace"}).code, 0);
  EXPECT_EQ(run_program("navctl", {"replay", path("out/earlier/1"), "--out", path("first.csv")}).code, 0);

  EXPECT_LT(metres_from_last_state(path("out"), drone), 1e-3);

  EXPECT_THAT(navd->navctl({"export", "nobody", "--out", path("none")}).err, HasSubstr("nothing is stored of nobody"));
  EXPECT_THAT(Navd().navctl({"export", "drone", "--out", path("none")}).err, HasSubstr("has no --data-dir"));
  EXPECT_FALSE(std::filesystem::exists(path("none")));
}

}  // namespace
}  // namespace navd::testing
