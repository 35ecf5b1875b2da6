// The client library against a real navd, over links that break.
#include <gmock/gmock.h>

#include <atomic>

#include "tests/end_to_end/harness.h"
#include "tests/end_to_end/relay.h"
#include "tests/support/traffic.h"

namespace navd::testing {
namespace {

using namespace std::chrono_literals;
using ::testing::HasSubstr;

class Client : public ::testing::Test {
 protected:
  Client() {
    options.server = relay.address();
    options.batch_size = 20;
    options.on_response = [this](const v1::NavigateResponse& response) { got.MergeFrom(response); };
  }

  // Adds the given tenths of the flight.
  void add(std::size_t from, std::size_t to) {
    const std::size_t size = drone.inputs.size();
    for (std::size_t i = from * size / 10; i < to * size / 10; ++i) ASSERT_TRUE(client->add(drone.inputs[i]).ok());
  }
  void open_and_add(std::size_t to) {
    client = open_client(options);
    add(0, to);
    ASSERT_EQ(message_of(client->sync(kPatience)), "");
  }
  [[nodiscard]] v1::NavigateResponse expected() const { return answers_to(drone.config, drone.batches(1000)); }

  const Traffic drone = drone_traffic(20);
  std::optional<Navd> navd{std::in_place};
  Relay relay{navd->address()};
  ClientOptions options = navd->client_options("drone", drone.config);
  v1::NavigateResponse got;
  std::unique_ptr<VehicleClient> client;
};

TEST_F(Client, GetsTheSameStatesAsASessionInProcess) {
  int states = 0;
  options.on_state = [&](const v1::State&) { ++states; };
  open_and_add(10);
  EXPECT_TRUE(client->finish(kPatience).ok());
  EXPECT_EQ(first_difference(got, expected()), -1);
  EXPECT_NEAR(states, 200, 1);
  EXPECT_EQ(client->counts().acknowledged, (drone.inputs.size() + 19) / 20);
  EXPECT_EQ(client->counts().buffered_bytes, 0);
  EXPECT_FALSE(client->add(drone.inputs[0]).ok());
  EXPECT_TRUE(eventually([&] { return !navd->vehicle("drone").connected(); }));
  EXPECT_GT(source_of(navd->vehicle("drone"), "gnss_position").fused(), 95);
}

TEST_F(Client, SendsABatchOnceItHasWaited) {
  options.batch_delay = 10ms;
  std::atomic<int> notices = 0;
  options.on_notice = [&](const v1::Notice&) { ++notices; };
  client = open_client(options);
  ASSERT_TRUE(client->add(AltimeterReading{}).ok());
  EXPECT_TRUE(eventually([&] { return notices == 1; }));
  client.reset();
}

TEST_F(Client, KeepsInputThroughAnOutage) {
  open_and_add(2);
  relay.set_down(true);
  ASSERT_TRUE(eventually([&] { return !client->counts().connected; }));
  add(2, 10);
  EXPECT_THAT(message_of(client->sync(200ms)), HasSubstr("can't reach navd at " + relay.address()));
  relay.set_down(false);
  EXPECT_TRUE(client->finish(kPatience).ok());
  EXPECT_EQ(first_difference(got, expected()), -1);
  EXPECT_EQ(client->counts().sessions, 1);
}

TEST_F(Client, TakesOverFromALinkThatWentSilent) {
  options.link_timeout = 2s;
  open_and_add(5);
  relay.go_silent();
  add(5, 10);
  EXPECT_TRUE(client->sync(kPatience).ok());
  EXPECT_EQ(first_difference(got, expected()), -1);
  EXPECT_GE(navd->metric("navd_takeovers_total"), 1);
  EXPECT_TRUE(eventually([&] { return navd->metric("navd_streams{call=\"navigate\"}") == 1; }));
}

TEST_F(Client, UsesNoBatchTwiceWhenAnswersAreLost) {
  std::atomic<bool> cut = false;
  options.on_response = [&](const v1::NavigateResponse& response) {
    got.MergeFrom(response);
    if (response.acknowledged_sequence() == 10 && !cut.exchange(true)) relay.set_down(true);
  };
  options.on_link = [&](const absl::Status& status) {
    if (!status.ok()) relay.set_down(false);
  };
  open_and_add(10);
  const v1::Vehicle vehicle = navd->vehicle("drone");
  EXPECT_EQ(vehicle.state().SerializeAsString(), expected().states().rbegin()->SerializeAsString());
  EXPECT_EQ(source_of(vehicle, "imu").unused() + source_of(vehicle, "imu").invalid(), 0);
  EXPECT_EQ(client->counts().acknowledged, vehicle.last_sequence());
  EXPECT_EQ(first_difference(got, expected()), -1);
  client.reset();
}

TEST_F(Client, DropsTheOldestInputWhenItsBufferIsFull) {
  options.wait_when_full = false;
  options.buffer_bytes = 20'000;
  relay.set_down(true);
  client = open_client(options);
  add(0, 10);
  EXPECT_LE(client->counts().buffered_bytes, 20'000);
  EXPECT_GT(client->counts().dropped_batches, 50);
  relay.set_down(false);
  EXPECT_TRUE(client->finish(kPatience).ok());
  EXPECT_EQ(got.notices_size(), 0);
  EXPECT_EQ(got.states().rbegin()->time_ns(), expected().states().rbegin()->time_ns());
}

TEST_F(Client, GoesOnWithANewSessionAfterTheServerRestarts) {
  open_and_add(2);
  const std::string address = navd->address();
  EXPECT_EQ(navd->stop(), 0);
  navd.emplace(std::vector<std::string>(), address);
  add(2, 10);
  EXPECT_TRUE(client->finish(kPatience).ok());
  EXPECT_EQ(client->counts().sessions, 2);
  EXPECT_EQ(got.notices_size(), 0);
  EXPECT_GT(source_of(navd->vehicle("drone"), "gnss_position").fused(), 50);
}

TEST_F(Client, HearsOfAResetAndStopsWhenDeleted) {
  open_and_add(2);
  ASSERT_TRUE(navd->fleet().reset("drone", "").ok());
  add(2, 10);
  ASSERT_TRUE(client->sync(kPatience).ok());
  ASSERT_GE(got.resets_size(), 1);
  EXPECT_THAT(got.resets(0).reason(), HasSubstr("an operator asked for it"));
  EXPECT_TRUE(got.states().rbegin()->has_position());

  ASSERT_TRUE(navd->fleet().remove("drone").ok());
  absl::Status added;
  EXPECT_TRUE(eventually([&] { return !(added = client->add(drone.inputs.back())).ok(); }));
  EXPECT_EQ(added.ToString(), "ABORTED: an operator deleted vehicle drone");
  EXPECT_EQ(navd->metric("navd_vehicles"), 0);
}

TEST_F(Client, SaysWhyItCannotGoOn) {
  relay.set_down(true);
  options.give_up_after = 100ms;
  EXPECT_TRUE(absl::IsUnavailable(open_client(options)->finish(kPatience)));
  options.config.mutable_imu()->clear_accel_bias_ug();
  EXPECT_THAT(message_of(VehicleClient::open(options).status()), HasSubstr("config.imu.accel_bias_ug: is required"));
}

}  // namespace
}  // namespace navd::testing
