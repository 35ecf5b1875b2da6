#include <gmock/gmock.h>
#include <google/protobuf/text_format.h>

#include <functional>
#include <limits>

#include "proto/address.h"
#include "proto/convert/config.h"
#include "proto/convert/input.h"
#include "proto/convert/state.h"
#include "tests/support/paths.h"

namespace navd {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using ::testing::HasSubstr;
using ::testing::StartsWith;

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr std::array kImpossibleNumbers = {std::numeric_limits<double>::quiet_NaN(), kInfinity, -kInfinity, 1e300};

const std::string kImuKeys =
    "gyro_noise_deg_per_sqrt_h: 0.3 accel_noise_ug_per_sqrt_hz: 100 gyro_bias_deg_per_h: 36 accel_bias_ug: 1000 ";
const std::string kPlace = "time_ns: 5 position {lat_deg: 10 lon_deg: 20 height_m: 30} ";
const std::string kSigmas = "sigma_ned_m {x: 1 y: 2 z: 3} ";

template <typename T>
T from_text(const std::string& text) {
  T message;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &message)) << text;
  return message;
}

std::string input_error(const std::string& text) { return message_of(from_proto(from_text<v1::Input>(text)).status()); }

// Sets each number in a message to `value` in turn, and calls `check` with its path.
void with_each_number(Message& message, const std::string& path, double value,
                      const std::function<void(const std::string&)>& check) {
  const auto& reflection = *message.GetReflection();
  std::vector<const FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  for (const FieldDescriptor* field : fields) {
    if (field->message_type() != nullptr) {
      with_each_number(*reflection.MutableMessage(&message, field), path + field->name() + ".", value, check);
    }
    if (field->type() != FieldDescriptor::TYPE_DOUBLE) continue;
    const bool list = field->is_repeated();
    const auto set = [&](double x) {
      list ? reflection.SetRepeatedDouble(&message, field, 1, x) : reflection.SetDouble(&message, field, x);
    };
    const double before = list ? reflection.GetRepeatedDouble(message, field, 1) : reflection.GetDouble(message, field);
    set(value);
    check(path + field->name());
    set(before);
  }
}

// Every key of the sections that this folder's tables read, at a value that is not its default.
v1::VehicleConfig config_with_every_key() {
  v1::VehicleConfig config;
  config.set_platform(v1::PLATFORM_SEA);
  for (Message* section : std::initializer_list<Message*>{
           config.mutable_imu(), config.mutable_initial(), config.mutable_filter(), config.mutable_constraints(),
           config.mutable_gnss(), config.mutable_master(), config.mutable_wheel_speed(), config.mutable_body_velocity(),
           config.mutable_dual_antenna(), config.mutable_magnetometer(), config.mutable_barometer()}) {
    const auto& reflection = *section->GetReflection();
    for (int i = 0; i < section->GetDescriptor()->field_count(); ++i) {
      const FieldDescriptor* field = section->GetDescriptor()->field(i);
      if (field->is_repeated()) {
        for (const double x : {0.25, 0.5, 0.75}) reflection.AddDouble(section, field, x);
      } else if (field->type() == FieldDescriptor::TYPE_DOUBLE) {
        reflection.SetDouble(section, field, (10 + i) / 32.0);
      } else if (field->type() == FieldDescriptor::TYPE_BOOL) {
        reflection.SetBool(section, field, section == &config.master());
      }
    }
  }
  config.mutable_filter()->set_gate_sigmas(4);
  config.mutable_imu()->set_gyro_range_deg_s(250);
  config.mutable_imu()->set_accel_range_g(4);
  config.mutable_body_velocity()->set_current_sigma_m_s(2);  // A default would be left out.
  config.mutable_body_velocity()->set_current_time_s(100);
  config.mutable_magnetometer()->set_deviation_time_s(100);
  config.mutable_initial()->set_time_gps_s(1457000000.25);
  return config;
}

TEST(ConfigConversion, GivesSiUnits) {
  const Config config =
      from_proto(from_text<v1::VehicleConfig>("platform: PLATFORM_LAND imu {" + kImuKeys +
                                              "gyro_bias_walk_deg_per_h_per_sqrt_h: 60 gyro_scale_ppm: 200}"
                                              "initial {time_gps_s: 1457000000.01 rpy_deg: [0, 0, 90]}"))
          .value();
  EXPECT_EQ(config.platform, Platform::kLand);
  EXPECT_NEAR(config.imu.gyro_noise_rad_sqrt_s, 8.72665e-5, 1e-10);
  EXPECT_NEAR(config.imu.accel_noise_m_s_sqrt_s, 9.80665e-4, 1e-10);
  EXPECT_NEAR(config.imu.gyro_bias_rad_s, 1.74533e-4, 1e-9);
  EXPECT_NEAR(config.imu.gyro_bias_walk_rad_s_sqrt_s, 4.84814e-6, 1e-11);
  EXPECT_DOUBLE_EQ(config.imu.gyro_scale, 2e-4);
  EXPECT_EQ(config.initial.time_ns, 1457000000'010'000'000);
  EXPECT_DOUBLE_EQ(config.initial.rpy_rad->z(), kPi / 2);
  EXPECT_FALSE(config.initial.place || config.initial.velocity_ned_m_s || config.master || config.gimbal);
}

TEST(ConfigConversion, AGradeGivesTheFiguresThatAreLeftOut) {
  const Config config =
      from_proto(from_text<v1::VehicleConfig>("imu {grade: IMU_GRADE_TACTICAL accel_bias_ug: 7 gyro_scale_ppm: 0}"))
          .value();
  EXPECT_DOUBLE_EQ(config.imu.gyro_bias_rad_s, 3 * kDegreePerHour);
  EXPECT_DOUBLE_EQ(config.imu.accel_bias_m_s2, 7 * kMicroG);
  EXPECT_EQ(config.imu.gyro_scale, 0);
}

TEST(ConfigConversion, EveryKeyComesBack) {
  const v1::VehicleConfig given = config_with_every_key();
  v1::VehicleConfig back;
  to_proto(from_proto(given).value(), &back);
  EXPECT_EQ(back.DebugString(), given.DebugString());
}

TEST(ConfigConversion, NamesEachKeyThatHasAnImpossibleNumber) {
  v1::VehicleConfig config = config_with_every_key();
  for (const double value : kImpossibleNumbers) {
    with_each_number(config, "", value, [&](const std::string& key) {
      EXPECT_THAT(message_of(from_proto(config).status()), StartsWith(key + ": "));
    });
  }
}

TEST(ConfigConversion, NamesWhatIsMissingOrMisshapen) {
  const std::string imu = "imu {" + kImuKeys + "} ";
  for (const auto& [text, error] : std::vector<std::pair<std::string, std::string>>{
           {"", "imu: is required"},
           {"imu {gyro_noise_deg_per_sqrt_h: 1}", "imu.accel_noise_ug_per_sqrt_hz: is required"},
           {imu + "platform: 9", "platform: is not land"},
           {imu + "gnss {lever_arm_m: [1, 2]}", "gnss.lever_arm_m: has 2 numbers, not 3"},
           {imu + "initial {lat_deg: 1 lon_deg: 2}", "initial.height_m: is required"},
           {imu + "initial {position_sigma_m: [1, 0, 1]}", "initial.position_sigma_m: 0 is not between"},
           {imu + "master {vehicle: 'a b'}", "master.vehicle: must be"},
           {imu + "raw_gnss {elevation_mask_deg: 100}", "raw_gnss.elevation_mask_deg: "},
           {imu + "celestial {ut1_minus_utc_s: 100}", "celestial.ut1_minus_utc_s: "},
           {"imu {grade: 9}", "imu.grade: is not consumer"},
           {imu + "magnetometer {}", "magnetometer.declination_deg: is required"},
           {imu + "dual_antenna {baseline_m: [0, 0, 0]}", "dual_antenna.baseline_m: is shorter"},
           {imu + "gimbal {rest_s: -1}", "gimbal.rest_s: "}}) {
    EXPECT_THAT(message_of(from_proto(from_text<v1::VehicleConfig>(text)).status()), StartsWith(error));
  }
}

TEST(ConfigConversion, RefusesAKeyFromANewerClient) {
  v1::VehicleConfig config = config_with_every_key();
  v1::ImuConfig::GetReflection()->MutableUnknownFields(config.mutable_imu())->AddVarint(77, 1);
  EXPECT_THAT(message_of(from_proto(config).status()), StartsWith("imu.77: this navd knows no field"));
}

TEST(ConfigConversion, EveryKeyIsDocumented) {
  const std::string page = testing::read_file(testing::source_path("docs/configuration.md")) +
                           testing::read_file(testing::source_path("docs/sensors.md"));
  const v1::VehicleConfig config = config_with_every_key();
  std::vector<const FieldDescriptor*> sections;
  v1::VehicleConfig::GetReflection()->ListFields(config, &sections);
  for (const FieldDescriptor* section : sections) {
    const std::size_t start = page.find("## `" + section->name() + "`");
    ASSERT_NE(start, std::string::npos) << section->name();
    const std::string text = page.substr(start, page.find("\n## ", start) - start);
    for (int i = 0; section->message_type() != nullptr && i < section->message_type()->field_count(); ++i) {
      const std::string& key = section->message_type()->field(i)->name();
      EXPECT_NE(text.find("`" + key + "`"), std::string::npos) << section->name() << "." << key;
    }
  }
}

TEST(VehicleId, IsPlainText) {
  for (const char* id : {"a", "7", "Ship-1.camera_2"}) EXPECT_TRUE(check_vehicle_id("id", id).ok()) << id;
  for (const char* id : {"", ".", "-a", "a/b", "a b", "a\n", "a\"", "é"}) EXPECT_FALSE(check_vehicle_id("id", id).ok());
  EXPECT_TRUE(check_vehicle_id("id", std::string(64, 'a')).ok());
  EXPECT_FALSE(check_vehicle_id("id", std::string(65, 'a')).ok());
}

TEST(AddressText, IsAHostAndAPort) {
  EXPECT_EQ(parse_address("a", "[::1]:80").value().host, "[::1]");
  EXPECT_EQ(parse_address("a", "localhost:65535").value().port, 65535);
  for (const char* text : {"", "7470", ":7470", "host:", "host:65536", "host:-1", "host:1x", "::1:80", "a:1,b:2"}) {
    EXPECT_THAT(message_of(parse_address("--listen", text).status()), StartsWith("--listen: ")) << text;
  }
}

std::vector<v1::Input> sound_readings() {
  const std::string velocity = "velocity_ned_m_s {x: 1 y: 2 z: 3} ";
  const std::string matrix = "[4, 1, 0, 1, 4, 0, 0, 0, 9] ";
  return {
      from_text<v1::Input>("gnss_fix {" + kPlace + kSigmas + velocity + "velocity_sigma_ned_m_s {x: 1 y: 1 z: 2}}"),
      from_text<v1::Input>("gnss_fix {" + kPlace + "covariance_ned_m2: " + matrix + velocity +
                           "velocity_covariance_ned_m2_s2: " + matrix + "}"),
      from_text<v1::Input>("altimeter {time_ns: 5 height_m: 12 sigma_m: 2}"),
      from_text<v1::Input>("wheel_speed {time_ns: 5 speed_m_s: 0 sigma_m_s: 0.1}"),
      from_text<v1::Input>("body_velocity {time_ns: 5 vel_x_m_s: 2 vel_z_m_s: 0 sigma_m_s: 0.1 through_water: true}"),
      from_text<v1::Input>(
          "dual_antenna {time_ns: 5 heading_deg: 350 heading_sigma_deg: 0.2 pitch_deg: -3 pitch_sigma_deg: 0.4}"),
      from_text<v1::Input>("magnetometer {time_ns: 5 mag_x_ut: 20 mag_y_ut: -3 mag_z_ut: 44 sigma_ut: 0.3}"),
      from_text<v1::Input>("barometer {time_ns: 5 pressure_pa: 95000 sigma_pa: 4}"),
      from_text<v1::Input>("master {" + kPlace + velocity +
                           "ned_q_master {w: 0.5 x: 0.5 y: -0.5 z: 0.5} reset_count: 3 "
                           "inertial_rate_master_rad_s {x: 1 y: 2 z: 3}}")};
}

TEST(InputConversion, ReadingsComeBack) {
  for (const v1::Input& reading : sound_readings()) {
    v1::Batch batch;
    append(from_proto(reading).value(), &batch);
    EXPECT_EQ(batch.inputs(0).DebugString(), reading.DebugString());
  }
}

TEST(InputConversion, NamesEachFieldThatHasAnImpossibleNumber) {
  std::vector<v1::Input> readings = sound_readings();
  readings[0].mutable_gnss_fix()->set_geoid_separation_m(1);
  int checked = 0;
  for (v1::Input& reading : readings) {
    for (const double value : kImpossibleNumbers) {
      with_each_number(reading, "", value, [&](const std::string& field) {
        EXPECT_THAT(message_of(from_proto(reading).status()), StartsWith(field + ": "));
        ++checked;
      });
    }
  }
  EXPECT_EQ(checked, 4 * (13 + 8 + 2 + 2 + 3 + 4 + 4 + 2 + 13));
}

TEST(InputConversion, RefusesWhatCannotBeTrue) {
  const auto fix = [](const std::string& fields) { return input_error("gnss_fix {" + kPlace + fields + "}"); };
  EXPECT_EQ(fix("sigma_ned_m {x: 1 y: 0 z: 1}"), "gnss_fix.sigma_ned_m.y: 0 is not above zero");
  EXPECT_EQ(fix("sigma_ned_m {x: -1 y: 1 z: 1}"), "gnss_fix.sigma_ned_m.x: -1 is not above zero");
  EXPECT_THAT(fix(""), HasSubstr("sigma_ned_m: give either this or covariance_ned_m2"));
  EXPECT_THAT(fix(kSigmas + "covariance_ned_m2: [1, 0, 0, 0, 1, 0, 0, 0, 1]"), HasSubstr("give either"));
  EXPECT_THAT(fix(kSigmas + "velocity_ned_m_s {}"), HasSubstr("velocity_sigma_ned_m_s: give either"));
  for (const char* matrix :
       {"[0, 0, 0, 0, 0, 0, 0, 0, 0]", "[1, 0, 0, 0, -1, 0, 0, 0, -1]", "[1, 0, 2, 0, 1, 0, 2, 0, 1]"}) {
    EXPECT_EQ(fix(std::string("covariance_ned_m2: ") + matrix), "gnss_fix.covariance_ned_m2: is not positive definite");
  }
  EXPECT_THAT(fix("covariance_ned_m2: [1, 0.5, 0, 0, 1, 0, 0, 0, 1]"), HasSubstr("is not symmetric"));
  EXPECT_THAT(fix("covariance_ned_m2: [1, 1, 1]"), HasSubstr("has 3 numbers, not 9"));
  EXPECT_EQ(input_error("gnss_fix {time_ns: 5 " + kSigmas + "}"), "gnss_fix.position: is required");
  EXPECT_EQ(input_error("altimeter {sigma_m: 1}"), "altimeter.time_ns: is not set");
  EXPECT_THAT(input_error("altimeter {time_ns: 9000000000000000000 sigma_m: 1}"), HasSubstr("is not a GPS time"));
  EXPECT_EQ(input_error("master {" + kPlace + "velocity_ned_m_s {} ned_q_master {}}"),
            "master.ned_q_master: has length 0, not 1");
  EXPECT_THAT(input_error(""), StartsWith("kind: "));
  EXPECT_EQ(input_error("wheel_speed {time_ns: 5 sigma_m_s: 1}"), "wheel_speed.speed_m_s: is required");
  EXPECT_EQ(input_error("wheel_speed {speed_m_s: 1 sigma_m_s: 1}"), "wheel_speed.time_ns: is not set");
  EXPECT_THAT(input_error("body_velocity {time_ns: 5 sigma_m_s: 1}"), HasSubstr("if no other axis is given"));
  EXPECT_THAT(input_error("dual_antenna {time_ns: 5 heading_deg: 1 heading_sigma_deg: 1 pitch_deg: 0}"),
              StartsWith("dual_antenna.pitch_sigma_deg: is required"));
  EXPECT_THAT(input_error("barometer {time_ns: 5 pressure_pa: 95000 sigma_pa: 0}"),
              StartsWith("barometer.sigma_pa: 0 "));
}

TEST(InputConversion, AddsTheGeoidSeparation) {
  const auto message = from_text<v1::Input>("gnss_fix {" + kPlace + kSigmas + "geoid_separation_m: -21.5}");
  EXPECT_EQ(std::get<GnssFix>(from_proto(message).value()).place.height_m, 8.5);
}

TEST(InputConversion, PacksNeighbouringImuSamplesOfOneKind) {
  v1::Batch batch;
  const Vec3 gyro(0.1, 0.2, 0.3);
  for (const TimeNs time_ns : {1, 2}) append(ImuSample{time_ns, ImuSample::Kind::kRates, gyro, -gyro}, &batch);
  append(ImuSample{3, ImuSample::Kind::kIncrements, gyro, 2 * gyro}, &batch);
  append(AltimeterReading{4}, &batch);
  append(ImuSample{4, ImuSample::Kind::kIncrements}, &batch);
  ASSERT_EQ(batch.inputs_size(), 4);
  EXPECT_EQ(measurement_count(batch), 5);
  const ImuSample rates = imu_sample(batch.inputs(0).imu(), 1).value();
  EXPECT_TRUE(rates.time_ns == 2 && rates.kind == ImuSample::Kind::kRates && rates.accel == -gyro);
  const ImuSample increments = imu_sample(batch.inputs(1).imu(), 0).value();
  EXPECT_TRUE(increments.kind == ImuSample::Kind::kIncrements && increments.gyro == gyro);
}

TEST(InputConversion, RefusesImuArraysThatDoNotFit) {
  const auto error = [](const char* text) { return message_of(check_shape(from_text<v1::ImuSamples>(text))); };
  EXPECT_THAT(error("time_ns: [1, 2] gyro_rad_s: [0, 0, 0]"), StartsWith("imu.gyro_rad_s: has 3 numbers"));
  EXPECT_THAT(error("time_ns: 1 gyro_rad_s: [0, 0, 0]"), StartsWith("imu.accel_m_s2: has 0 numbers"));
  EXPECT_THAT(error("time_ns: 1 dtheta_rad: [0, 0, 0] dvel_m_s: [0, 0]"), StartsWith("imu.dvel_m_s: "));
  EXPECT_THAT(error("time_ns: 1 gyro_rad_s: [0, 0, 0] dvel_m_s: [0, 0, 0]"), HasSubstr("both rates and increments"));
}

TEST(StateConversion, LeavesOutWhatIsNotKnown) {
  v1::State waiting;
  to_proto(Solution{}, &waiting);
  EXPECT_EQ(waiting.ShortDebugString(), "stage: STAGE_WAITING");

  Solution solution{.time_ns = 5, .stage = Stage::kFindingHeading, .ned_q_body = Quat(matrix_from_rpy({0.1, 0, 1}))};
  v1::State levelled;
  to_proto(solution, &levelled);
  EXPECT_EQ(short_name(levelled.stage()), "finding_heading");
  EXPECT_NEAR(levelled.attitude().roll_deg(), 5.729578, 1e-6);
  EXPECT_FALSE(levelled.has_position() || levelled.attitude().has_yaw_deg() || levelled.attitude().has_ned_q_body());

  solution.heading_known = true;
  to_proto(solution, &levelled);
  EXPECT_NEAR(levelled.attitude().yaw_deg(), 57.29578, 1e-5);
}

}  // namespace
}  // namespace navd
