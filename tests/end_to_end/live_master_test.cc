// Two slaves align from one master, each on its own stream.
#include <gmock/gmock.h>

#include "tests/end_to_end/harness.h"
#include "tests/support/traffic.h"

namespace navd::testing {
namespace {

using ::testing::HasSubstr;

struct Aboard {
  Aboard(const Navd& navd, std::string name, const Scenario& scenario, std::uint64_t seed)
      : id(std::move(name)), simulation(scenario, seed) {
    to_proto(simulation.config(), &sent.config);
    if (scenario.config.master) sent.config.mutable_master()->set_vehicle("ship");
    ClientOptions options = navd.client_options(id, sent.config);
    options.on_response = [this](const v1::NavigateResponse& response) { got.MergeFrom(response); };
    client = open_client(options);
    EXPECT_TRUE(client->sync(kPatience).ok());
  }

  void run_until(double elapsed_s) {
    while (simulation.elapsed_s() < elapsed_s) {
      for (const Input& input : simulation.step()) {
        sent.inputs.push_back(input);
        ASSERT_TRUE(client->add(input).ok());
      }
    }
    ASSERT_TRUE(client->sync(kPatience).ok());
  }

  // Its own input, with what it took from the master put in where the server says.
  [[nodiscard]] v1::Batch whole_input() const {
    v1::Batch batch;
    auto taken = got.taken_master().begin();
    for (const Input& input : sent.inputs) {
      for (; taken != got.taken_master().end() && taken->before_time_ns() == std::get<ImuSample>(input).time_ns;
           ++taken) {
        *batch.add_inputs()->mutable_master() = taken->solution();
      }
      append(input, &batch);
    }
    return batch;
  }

  std::string id;
  Simulation simulation;
  Traffic sent;
  v1::NavigateResponse got;
  std::unique_ptr<VehicleClient> client;
};

TEST(LiveMaster, AlignsTwoSlavesThatThenReplayAlone) {
  const Navd navd;
  Aboard camera(navd, "camera", without_master_sensor("ship_camera"), 1);
  EXPECT_THAT(navd.navctl({"vehicles"}).out, HasSubstr("master ship is not on this server"));
  Aboard ship(navd, "ship", without_master_sensor("ship_master"), 2);
  Aboard sonar(navd, "sonar", without_master_sensor("ship_sonar"), 3);
  for (int half_seconds = 1; half_seconds <= 180; ++half_seconds) {
    // The camera runs ahead of its master, so all that it takes comes late.
    for (Aboard* vehicle : {&camera, &ship, &sonar}) vehicle->run_until(half_seconds / 2.0);
    if (half_seconds == 4) {
      EXPECT_EQ(navd.metric("navd_transfer_aligned{vehicle=\"camera\"}"), 0);
    }
  }

  for (Aboard* slave : {&camera, &sonar}) {
    SCOPED_TRACE(slave->id);
    const v1::Vehicle report = navd.vehicle(slave->id);
    EXPECT_TRUE(report.transfer().aligned()) << report.transfer().reason();
    EXPECT_EQ(report.master_link().status(), v1::MasterLink::STATUS_FEEDING);
    EXPECT_GT(source_of(report, "master_velocity").fused(), 880);
    const v1::Attitude& attitude = report.state().attitude();
    const Vec3 true_deg = rpy_from_matrix(local_truth(slave->simulation.truth()).ned_R_body) / kDegree;
    EXPECT_NEAR(attitude.roll_deg(), true_deg.x(), 0.1);
    EXPECT_NEAR(attitude.pitch_deg(), true_deg.y(), 0.1);
    EXPECT_NEAR(attitude.yaw_deg(), true_deg.z(), 3 * attitude.sigma_down_deg());
    EXPECT_EQ(navd.metric(fmt::format("navd_transfer_aligned{{vehicle=\"{}\"}}", slave->id)), 1);
    EXPECT_EQ(slave->got.notices_size(), 0);
    EXPECT_EQ(first_difference(slave->got, answers_to(slave->sent.config, {slave->whole_input()})), -1);
  }
  EXPECT_THAT(navd.navctl({"watch", "sonar", "--count", "1"}).out, HasSubstr("transfer: aligned"));

  ASSERT_TRUE(ship.client->finish(kPatience).ok());
  camera.run_until(100);
  EXPECT_TRUE(eventually([&] { return !navd.vehicle("ship").connected(); }));
  const v1::Vehicle alone = navd.vehicle("camera");
  EXPECT_EQ(alone.transfer().master(), v1::TransferReport::MASTER_LOST);
  EXPECT_EQ(alone.master_link().status(), v1::MasterLink::STATUS_DISCONNECTED);
  EXPECT_EQ(alone.state().stage(), v1::STAGE_NAVIGATING);
}

}  // namespace
}  // namespace navd::testing
