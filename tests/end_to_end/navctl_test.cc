// navctl's fleet commands and the metrics, on the demo fleet.
#include <absl/strings/str_split.h>
#include <gmock/gmock.h>
#include <google/protobuf/util/json_util.h>

#include "tests/end_to_end/harness.h"
#include "tests/support/traffic.h"

namespace navd::testing {
namespace {

using ::testing::AllOf;
using ::testing::ContainsRegex;
using ::testing::HasSubstr;

std::vector<std::string> lines_of(const std::string& text) { return absl::StrSplit(text, '\n', absl::SkipEmpty()); }

template <typename T>
T from_json(const std::string& line) {
  T message;
  EXPECT_TRUE(google::protobuf::util::JsonStringToMessage(line, &message).ok()) << line;
  return message;
}

std::unique_ptr<VehicleClient> flying_drone(const Navd& navd, const std::string& label = "") {
  const Traffic drone = drone_traffic(10);
  ClientOptions options = navd.client_options("drone", drone.config);
  options.label = label;
  auto client = open_client(options);
  for (const Input& input : drone.inputs) EXPECT_TRUE(client->add(input).ok());
  EXPECT_TRUE(client->sync(kPatience).ok());
  return client;
}

TEST(DemoFleet, AlignsAndShowsInWatchAndMetrics) {
  const Navd navd;
  const Outcome demo = navd.navctl({"demo", "--speed", "10000", "--duration-s", "60"});
  ASSERT_EQ(demo.code, 0) << demo.err;

  std::map<std::string, v1::Vehicle> fleet;
  for (const std::string& line : lines_of(navd.navctl({"watch", "--json", "--count", "1"}).out)) {
    const auto vehicle = from_json<v1::Vehicle>(line);
    EXPECT_EQ(vehicle.state().stage(), v1::STAGE_NAVIGATING) << vehicle.id();
    if (vehicle.id() != "drone") {
      EXPECT_NE(vehicle.health().level(), v1::HEALTH_LEVEL_BAD) << vehicle.id();
    }
    EXPECT_GT(vehicle.health().observability().rank(), 0) << vehicle.id();
    fleet[vehicle.id()] = vehicle;
  }
  EXPECT_TRUE(fleet["ship-camera"].transfer().aligned());
  EXPECT_TRUE(fleet["ship-sonar"].transfer().aligned());
  EXPECT_EQ(fleet["vessel"].gimbal().state(), v1::GimbalReport::STATE_RUNNING);
  EXPECT_GT(fleet["vessel"].gimbal().moves_begun(), 1);
  EXPECT_EQ(fleet["barge"].gimbal().state(), v1::GimbalReport::STATE_FAULT);
  EXPECT_GE(fleet["drone"].health().level(), v1::HEALTH_LEVEL_DEGRADED);
  EXPECT_GT(source_of(fleet["canyon-car"], "pseudorange").fused(), 300);
  EXPECT_GT(source_of(fleet["aircraft"], "star_altitude").fused(), 100);
  EXPECT_GT(source_of(fleet["car"], "gnss_position").fused(), 100);
  EXPECT_EQ(navd.metric("navd_notices_total"), 0);
  EXPECT_GT(navd.metric(R"(navd_observability_degree{vehicle="car",state="attitude_d"})"), 0.5);
  EXPECT_THAT(navd.navctl({"watch", "--count", "1"}).out, ContainsRegex("\ncar +gone [0-9]+ s +navigating"));
}

TEST(FleetCommands, ShowAVehicleToPeopleAndToScripts) {
  const Navd navd;
  EXPECT_EQ(navd.navctl({"vehicles"}).out, "No vehicles.\n");
  const std::string label = "<b>\"x\"\033[2J\n";
  const auto drone = flying_drone(navd, label);

  EXPECT_THAT(navd.navctl({"vehicles"}).out, ContainsRegex("\ndrone .* navigating .* 45\\.83.* 11\\.4"));
  EXPECT_THAT(
      navd.navctl({"vehicles", "drone", "--covariance"}).out,
      AllOf(HasSubstr("drone (<b>\"x\"?[2J?)"), ContainsRegex("gnss_position +(49|50) +0 "), HasSubstr("UNIT")));
  EXPECT_EQ(from_json<v1::Vehicle>(navd.navctl({"vehicles", "--json"}).out).label(), label);
  const auto got = from_json<v1::GetVehicleResponse>(navd.navctl({"vehicles", "drone", "--json", "--covariance"}).out);
  EXPECT_TRUE(got.config().has_imu() && got.vehicle().has_covariance());
  EXPECT_THAT(navd.navctl({"watch", "drone", "boat", "--count", "1", "--details"}).out,
              AllOf(HasSubstr("gyro bias"), HasSubstr("Waiting for boat")));
}

TEST(FleetCommands, ResetAndDeleteShowInARunningWatch) {
  Navd navd;
  const auto drone = flying_drone(navd);
  Process watch("navctl", {"watch", "--json", "--rate-hz", "50", "--server", navd.address()});
  const auto watch_shows = [&](const char* text) {
    return eventually([&] { return watch.out().find(text) != std::string::npos; });
  };
  ASSERT_TRUE(watch_shows("STAGE_NAVIGATING"));
  EXPECT_EQ(navd.navctl({"reset", "drone", "--reason", "moved by crane"}).out, "reset drone\n");
  EXPECT_TRUE(watch_shows("moved by crane"));
  EXPECT_EQ(navd.navctl({"delete", "drone", "--json"}).out, "{\"deleted\":\"drone\"}\n");
  EXPECT_TRUE(watch_shows(R"({"id":"drone","removed":true})"));
  EXPECT_THAT(navd.err(), AllOf(HasSubstr("event=operator_reset vehicle=drone"), HasSubstr("event=operator_delete")));

  EXPECT_EQ(navd.stop(), 0);
  EXPECT_EQ(watch.wait(), 1);
  EXPECT_THAT(watch.err(), HasSubstr("it is shutting down"));
}

TEST(FleetCommands, SayWhatIsWrong) {
  Navd navd;
  for (const char* command : {"vehicles", "reset", "delete"}) {
    const Outcome outcome = navd.navctl({command, "nobody"});
    EXPECT_EQ(outcome.code, 1);
    EXPECT_EQ(outcome.err, "navctl: vehicle_id: there is no vehicle nobody\n");
  }
  EXPECT_THAT(navd.navctl({"watch", "no body"}).err, HasSubstr("vehicle_ids[0]: must be"));
  EXPECT_THAT(run_program("navctl", {"vehicles", "--server", "nowhere"}).err, HasSubstr("'nowhere' is not HOST:PORT"));
  navd.stop();
  EXPECT_EQ(navd.navctl({"vehicles"}).err, "navctl: can't reach navd at " + navd.address() + ": Connection refused\n");
}

}  // namespace
}  // namespace navd::testing
