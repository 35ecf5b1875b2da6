#include <gmock/gmock.h>

#include "client/formats/scenario/scenario_file.h"
#include "client/formats/vehicle_file.h"
#include "core/simulation/simulation.h"
#include "proto/convert/config.h"
#include "tests/support/paths.h"

namespace navd {
namespace {

using ::testing::HasSubstr;
using ::testing::StartsWith;

const std::string kVehicleText = R"(platform: Land
imu:
  gyro_noise_deg_per_sqrt_h: 2
  accel_noise_ug_per_sqrt_hz: 3.4e3
  gyro_bias_deg_per_h: 720
  accel_bias_ug: 20000
)";

absl::StatusOr<v1::VehicleConfig> vehicle_from(const std::string& text) {
  NAVD_ASSIGN_OR_RETURN(const YamlNode root, parse_yaml(text, "v.yaml"));
  return read_vehicle(root);
}

std::string vehicle_error(const std::string& added) { return message_of(vehicle_from(kVehicleText + added).status()); }

std::string scenario_error(const std::string& changes) { return message_of(load_scenario("car", changes).status()); }

TEST(VehicleFile, ReadsEachKindOfValueAndWritesItBack) {
  const v1::VehicleConfig vehicle =
      vehicle_from(kVehicleText + "master: {vehicle: ship-1, match_attitude: true, lever_arm_m: [1, -2, 0.1]}\ngnss:\n")
          .value();
  EXPECT_EQ(vehicle.platform(), v1::PLATFORM_LAND);
  EXPECT_EQ(vehicle.imu().accel_noise_ug_per_sqrt_hz(), 3400);
  EXPECT_EQ(vehicle.master().vehicle(), "ship-1");
  EXPECT_TRUE(vehicle.master().match_attitude());
  EXPECT_THAT(vehicle.master().lever_arm_m(), ::testing::ElementsAre(1, -2, 0.1));
  EXPECT_EQ(vehicle_from(to_yaml(vehicle)).value().SerializeAsString(), vehicle.SerializeAsString());
}

TEST(VehicleFile, ReadsTextFromAWebPageOrAnOldMac) {
  EXPECT_EQ(vehicle_from("imu:\r\u00A0\u00A0grade:\u00A0consumer\r").value().imu().grade(), v1::IMU_GRADE_CONSUMER);
}

TEST(VehicleFile, ErrorsNameTheLineAndTheKey) {
  EXPECT_EQ(vehicle_error("  gyro_scale: 3"), "v.yaml:7: imu.gyro_scale: unknown key; the nearest is gyro_scale_ppm");
  EXPECT_EQ(vehicle_error("gnns: {}"), "v.yaml:7: gnns: unknown key; the nearest is gnss");
  EXPECT_EQ(vehicle_error("  gyro_scale_ppm: .nan"),
            "v.yaml:7: imu.gyro_scale_ppm: expected a finite number, not '.nan'");
  EXPECT_EQ(vehicle_error("  accel_bias_ug: 1"), "v.yaml:7: imu.accel_bias_ug: is given twice, first at v.yaml:6");
  EXPECT_EQ(vehicle_error("gnss: {lever_arm_m: 3}"), "v.yaml:7: gnss.lever_arm_m: expected a list in [brackets]");
  EXPECT_EQ(vehicle_error("gnss: 3"), "v.yaml:7: gnss: expected keys with values");
  EXPECT_EQ(vehicle_error("filter: {health: 2}"), "v.yaml:7: filter.health: expected true or false, not '2'");
  EXPECT_THAT(vehicle_error("\n  gyro_scale_ppm: -3"), StartsWith("v.yaml:8: imu.gyro_scale_ppm: -3 is not between"));
  EXPECT_THAT(vehicle_error("gnss:\n  lever_arm_m: [1, 2]"), StartsWith("v.yaml:8: gnss.lever_arm_m: "));
  EXPECT_THAT(vehicle_error("gnss: {lever_arm_m: [1, 2}"), StartsWith("v.yaml:7: not valid YAML"));
  EXPECT_EQ(message_of(vehicle_from("platform: boat").status()),
            "v.yaml:1: platform: 'boat' is not one of land, sea, air, handheld");
}

TEST(Yaml, RefusesWhatIsTooLargeOrTooDeep) {
  EXPECT_THAT(vehicle_error("a: " + std::string(40, '[') + std::string(40, ']')), HasSubstr("deeper than 32"));
  EXPECT_THAT(vehicle_error("a: " + std::string(5000, '[')), HasSubstr("deeper than 32"));
  EXPECT_THAT(vehicle_error("a: &a [*a]"), HasSubstr("deeper than 32"));
  EXPECT_THAT(vehicle_error("# " + std::string(1 << 20, 'x')), HasSubstr("larger than"));
  std::string doubling = "a0: &a0 [1, 1]\n";
  for (int i = 1; i < 20; ++i) doubling += fmt::format("a{0}: &a{0} [*a{1}, *a{1}]\n", i, i - 1);
  EXPECT_THAT(vehicle_error(doubling), HasSubstr("more than 100000 values"));
}

TEST(ScenarioFile, EachBuiltInLoadsAndItsVehicleCanBeWritten) {
  ASSERT_GE(built_in_scenarios().size(), 10U);
  for (const auto& [name, text] : built_in_scenarios()) {
    const absl::StatusOr<ScenarioFile> file = load_scenario(name);
    ASSERT_TRUE(file.ok()) << file.status();
    EXPECT_FALSE(file->description.empty()) << name;
    v1::VehicleConfig vehicle;
    to_proto(Simulation(file->scenario, 1).config(), &vehicle);
    EXPECT_EQ(vehicle_from(to_yaml(vehicle)).status(), absl::OkStatus()) << name;
  }
}

TEST(ScenarioFile, AFileChangesAndRemovesWhatItExtends) {
  const testing::ScratchFolder folder;
  folder.write("base.yaml", "extends: drone\nimu: {rate_hz: 250, errors: {gyro_scale_ppm: 0}}\n");
  const std::string path = folder.write("top.yaml", "extends: base.yaml\nrepeat: 2\nsensors: {altimeter: ~}\n");
  const Scenario scenario = load_scenario(path, "start: {time_gps_s: 1400000000.000000001}").value().scenario;
  EXPECT_EQ(scenario.imu.rate_hz, 250);
  EXPECT_EQ(scenario.imu.errors->gyro_scale, 0);
  EXPECT_EQ(scenario.imu.errors->accel_scale, scenario.config.imu.accel_scale);
  EXPECT_EQ(scenario.motion.duration_s(), 160);
  EXPECT_EQ(scenario.motion.start_ns, 1'400'000'000'000'000'001);
  EXPECT_THAT(scenario.sensors, ::testing::ElementsAre(::testing::Key("gnss")));

  folder.write("base.yaml", "extends: top.yaml\n");
  EXPECT_THAT(message_of(load_scenario(path).status()), HasSubstr("in a loop"));
}

TEST(ScenarioFile, ErrorsNameTheLineAndTheSegment) {
  EXPECT_EQ(scenario_error("motion:\n- {duration_s: 5}\n- {duration_s: -1}"),
            "changes:3: motion: segment 2: duration_s: -1 is not between 0.1 and 10000000");
  EXPECT_EQ(scenario_error("motion: [{duration: 5}]"),
            "changes:1: motion: segment 1: duration: unknown key; the nearest is duration_s");
  EXPECT_THAT(scenario_error("motion: [{duration_s: 1}, {duration_s: 1, speed_m_s: 900}]"),
              StartsWith("changes:1: motion: segment 2: needs 184 g"));
  EXPECT_EQ(scenario_error("sensors: {altimetre: {}}"),
            "changes:1: sensors.altimetre: unknown key; the nearest is altimeter");
  EXPECT_THAT(scenario_error("oscillations: [{axis: heave, amplitude_deg: 1, period_s: 5}]"),
              HasSubstr("oscillation 1: this axis takes amplitude_m"));
  EXPECT_EQ(scenario_error("imu.rate_hz=3"), "changes:1: expected keys with values");
  EXPECT_THAT(scenario_error("start: {lat_deg: ~}"), HasSubstr("start.lat_deg: is required"));
  EXPECT_THAT(scenario_error("vehicle: {imu: {gyro_scale_ppm: -1}}"),
              StartsWith("changes:1: vehicle.imu.gyro_scale_ppm"));
  EXPECT_THAT(message_of(load_scenario("polar").status()), HasSubstr("the nearest is polar_flight"));
}

}  // namespace
}  // namespace navd
