// A killed process loses nothing that reached the page cache, so only a disk that is held up can show a missing sync.
#include <gmock/gmock.h>

#include <atomic>
#include <cstdlib>

#include "tests/end_to_end/harness.h"
#include "tests/support/traffic.h"
#include "tests/support/trial.h"

namespace navd::testing {
namespace {

TEST(Durability, AnAcknowledgementWaitsForTheSyncAndAStateDoesNot) {
  const ScratchFolder folder;
  setenv("LD_PRELOAD", program_path("../tests/libslow_disk.so").c_str(), 1);
  setenv("NAVD_HOLD_SYNC", (folder.path() / "hold").c_str(), 1);
  const Navd navd({"--data-dir", folder.path() / "data"});
  unsetenv("LD_PRELOAD");

  Simulation simulation(load_scenario("drone").value().scenario, 1);
  v1::VehicleConfig config;
  to_proto(simulation.config(), &config);
  std::atomic<int> states = 0;
  ClientOptions options = navd.client_options("drone", config);
  options.on_state = [&](const v1::State&) { ++states; };
  const auto client = open_client(options);
  const auto fly_until = [&](double elapsed_s) {
    while (simulation.elapsed_s() < elapsed_s) {
      for (const Input& input : simulation.step()) ASSERT_EQ(message_of(client->add(input)), "");
    }
  };
  fly_until(1);
  ASSERT_EQ(message_of(client->sync(kPatience)), "");
  const int states_before = states;
  const std::uint64_t stored_before = client->counts().acknowledged;

  const std::filesystem::path hold = folder.write("hold", "");
  fly_until(2);
  client->flush();
  EXPECT_TRUE(eventually([&] { return states > states_before; }));
  EXPECT_FALSE(client->sync(std::chrono::seconds(1)).ok());
  EXPECT_EQ(client->counts().acknowledged, stored_before);

  std::filesystem::remove(hold);
  EXPECT_EQ(message_of(client->sync(kPatience)), "");
  EXPECT_GT(client->counts().acknowledged, stored_before);
}

}  // namespace
}  // namespace navd::testing
