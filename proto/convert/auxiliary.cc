#include "proto/convert/auxiliary.h"

#include <string>
#include <type_traits>
#include <utility>

#include "proto/convert/fields.h"
#include "proto/convert/settings.h"

namespace navd {
namespace {

constexpr bool kNeeded = true;
constexpr double kPercent = 0.01;
constexpr double kLeastSigma = 1e-6;

// Each sensor has a table for its reading and one for its settings, and may have rules that span fields.

template <typename T>
void check_whole(const T& /*value*/, FieldCheck& /*check*/) {}

SettingTable keys_of(WheelSpeed& reading) {
  return {{"speed_m_s", &reading.speed_m_s, -500, 500, 1, kNeeded},
          {"sigma_m_s", &reading.sigma_m_s, kLeastSigma, 1e3, 1, kNeeded}};
}

SettingTable keys_of(WheelSpeedSettings& settings) {
  return {{"lever_arm_m", &settings.lever_arm_body_m, -1e3, 1e3},
          {"scale_sigma_percent", &settings.scale_sigma, 0, 30, kPercent},
          {"has_sign", &settings.has_sign}};
}

SettingTable keys_of(BodyVelocity& reading) {
  return {{"vel_x_m_s", &reading.x_m_s, -kHighestSpeedMS, kHighestSpeedMS},
          {"vel_y_m_s", &reading.y_m_s, -kHighestSpeedMS, kHighestSpeedMS},
          {"vel_z_m_s", &reading.z_m_s, -kHighestSpeedMS, kHighestSpeedMS},
          {"sigma_m_s", &reading.sigma_m_s, kLeastSigma, 1e3, 1, kNeeded},
          {"through_water", &reading.through_water}};
}

void check_whole(const BodyVelocity& reading, FieldCheck& check) {
  check.that(reading.x_m_s || reading.y_m_s || reading.z_m_s, "vel_x_m_s", "is required if no other axis is given");
}

SettingTable keys_of(BodyVelocitySettings& settings) {
  return {{"lever_arm_m", &settings.lever_arm_body_m, -1e3, 1e3},
          {"mounting_rpy_deg", &settings.mounting_rpy_rad, -360, 360, kDegree},
          {"mounting_sigma_deg", &settings.mounting_sigma_rad, 0, 15, kDegree},
          {"scale_sigma_percent", &settings.scale_sigma, 0, 30, kPercent},
          {"current_sigma_m_s", &settings.current_sigma_m_s, kLeastSigma, 100},
          {"current_time_s", &settings.current_time_s, 1, 1e7}};
}

SettingTable keys_of(DualAntenna& reading) {
  return {{"heading_deg", &reading.heading_rad, -360, 360, kDegree, kNeeded},
          {"heading_sigma_deg", &reading.heading_sigma_rad, kLeastSigma, 180, kDegree, kNeeded},
          {"pitch_deg", &reading.pitch_rad, -90, 90, kDegree},
          {"pitch_sigma_deg", &reading.pitch_sigma_rad, kLeastSigma, 180, kDegree}};
}

void check_whole(const DualAntenna& reading, FieldCheck& check) {
  check.that(!reading.pitch_rad || reading.pitch_sigma_rad, "pitch_sigma_deg", "is required with pitch_deg");
}

SettingTable keys_of(DualAntennaSettings& settings) {
  return {{"baseline_m", &settings.baseline_body_m, -1e3, 1e3, 1, kNeeded},
          {"mounting_sigma_deg", &settings.mounting_sigma_rad, 0, 15, kDegree}};
}

void check_whole(const DualAntennaSettings& settings, FieldCheck& check) {
  check.that(settings.baseline_body_m->norm() >= 0.01, "baseline_m", "is shorter than 0.01 m");
}

SettingTable keys_of(MagneticField& reading) {
  return {{"mag_x_ut", &reading.field_t.x(), -1e4, 1e4, kMicrotesla, kNeeded},
          {"mag_y_ut", &reading.field_t.y(), -1e4, 1e4, kMicrotesla, kNeeded},
          {"mag_z_ut", &reading.field_t.z(), -1e4, 1e4, kMicrotesla, kNeeded},
          {"sigma_ut", &reading.sigma_t, kLeastSigma, 1e3, kMicrotesla, kNeeded}};
}

SettingTable keys_of(MagnetometerSettings& settings) {
  return {{"declination_deg", &settings.declination_rad, -180, 180, kDegree, kNeeded},
          {"mounting_rpy_deg", &settings.mounting_rpy_rad, -360, 360, kDegree},
          {"hard_iron_ut", &settings.hard_iron_t, -1e4, 1e4, kMicrotesla},
          {"hard_iron_sigma_ut", &settings.hard_iron_sigma_t, 0, 10, kMicrotesla},
          {"deviation_sigma_deg", &settings.deviation_sigma_rad, 0, 30, kDegree},
          {"deviation_time_s", &settings.deviation_time_s, 1, 1e7}};
}

SettingTable keys_of(AirPressure& reading) {
  // From 30 km up, so that hectopascals are refused, to the foot of a deep mine.
  return {{"pressure_pa", &reading.pressure_pa, 1150, 1.6e5, 1, kNeeded},
          {"sigma_pa", &reading.sigma_pa, kLeastSigma, 1e5, 1, kNeeded}};
}

SettingTable keys_of(BarometerSettings& settings) {
  return {{"lever_arm_m", &settings.lever_arm_body_m, -1e3, 1e3},
          {"bias_sigma_m", &settings.bias_sigma_m, kLeastSigma, 1e4},
          {"bias_walk_m_per_sqrt_h", &settings.bias_walk_m_sqrt_s, 0, 1e4, 1 / kSqrtHour},
          {"scale_sigma_percent", &settings.scale_sigma, 0, 30, kPercent}};
}

// The rest serves them all.

template <typename T>
SettingTable all_keys_of(T& value) {
  SettingTable table = keys_of(value);
  if constexpr (!AuxiliaryReading<T>) {
    table.push_back({"delay_s", &value.timing.delay_s, -1, 10});
    table.push_back({"max_rate_hz", &value.timing.max_rate_hz, 0.001, 1000});
  }
  return table;
}

template <typename T>
absl::Status read_whole(const google::protobuf::Message& message, T& value) {
  NAVD_RETURN_IF_ERROR(read_settings(message, all_keys_of(value)));
  FieldCheck check;
  check_whole(value, check);
  return check.status();
}

// Calls `act` with a blank reading of each sensor.
template <typename Act>
void for_each_sensor(const Act& act) {
  [&]<typename... Readings>(const std::variant<Readings...>& /*any*/) {
    (act(Readings()), ...);
  }(VariantWithAuxiliary<>());
}

template <typename Message>
const google::protobuf::FieldDescriptor* field_for(Source source) {
  return Message::descriptor()->FindFieldByName(std::string(name_of(source)));
}

const google::protobuf::FieldDescriptor* time_field_of(const google::protobuf::Message& reading) {
  return reading.GetDescriptor()->FindFieldByName("time_ns");
}

const google::protobuf::FieldDescriptor* kind_of(const v1::Input& message) {
  return v1::Input::descriptor()->FindFieldByNumber(message.kind_case());
}

}  // namespace

const google::protobuf::FieldDescriptor* auxiliary_field(Source source) { return field_for<v1::Input>(source); }

std::vector<std::string> required_fields(Source source) {
  std::vector<std::string> names;
  for_each_sensor([&]<typename T>(T reading) {
    for (const Setting& setting : keys_of(reading)) {
      if (T::kSource == source && setting.required) names.emplace_back(setting.key);
    }
  });
  return names;
}

std::optional<AuxiliaryLabel> auxiliary_label(const v1::Input& message) {
  const google::protobuf::FieldDescriptor* kind = kind_of(message);
  std::optional<AuxiliaryLabel> label;
  for_each_sensor([&]<typename T>(const T&) {
    if (kind == nullptr || kind->name() != name_of(T::kSource)) return;
    const google::protobuf::Message& part = v1::Input::GetReflection()->GetMessage(message, kind);
    label = {kind->name().c_str(), T::kSource, part.GetReflection()->GetInt64(part, time_field_of(part))};
  });
  return label;
}

absl::StatusOr<Input> auxiliary_from_proto(const v1::Input& message) {
  const AuxiliaryLabel label = auxiliary_label(message).value();
  FieldCheck check;
  check.time("time_ns", label.time_ns);
  absl::Status status = check.status();
  Input input;
  for_each_sensor([&]<typename T>(T reading) {
    if (T::kSource != label.source) return;
    reading.time_ns = label.time_ns;
    status.Update(read_whole(v1::Input::GetReflection()->GetMessage(message, kind_of(message)), reading));
    input = reading;
  });
  NAVD_RETURN_IF_ERROR(status);
  return input;
}

bool auxiliary_to_proto(const Input& input, v1::Input* out) {
  bool written = false;
  for_each_sensor([&]<typename T>(const T&) {
    const T* reading = std::get_if<T>(&input);
    if (reading == nullptr) return;
    google::protobuf::Message* part = v1::Input::GetReflection()->MutableMessage(out, field_for<v1::Input>(T::kSource));
    part->GetReflection()->SetInt64(part, time_field_of(*part), reading->time_ns);
    write_settings(*reading, all_keys_of<T>, part);
    written = true;
  });
  return written;
}

absl::StatusOr<AuxiliarySettings> read_auxiliary_settings(const v1::VehicleConfig& message) {
  const google::protobuf::Reflection& reflection = *v1::VehicleConfig::GetReflection();
  FieldCheck check;
  AuxiliarySettings settings;
  for_each_sensor([&]<typename T>(const T&) {
    const google::protobuf::FieldDescriptor* section = field_for<v1::VehicleConfig>(T::kSource);
    if (!reflection.HasField(message, section)) return;
    check.nested(section->name(), read_whole(reflection.GetMessage(message, section), settings.*T::kSettings));
  });
  return check.result(std::move(settings));
}

void write_auxiliary_settings(const AuxiliarySettings& settings, v1::VehicleConfig* out) {
  const google::protobuf::Reflection& reflection = *v1::VehicleConfig::GetReflection();
  for_each_sensor([&]<typename T>(const T&) {
    const google::protobuf::FieldDescriptor* field = field_for<v1::VehicleConfig>(T::kSource);
    google::protobuf::Message* section = reflection.MutableMessage(out, field);
    const auto& own = settings.*T::kSettings;
    write_settings(own, all_keys_of<std::remove_cvref_t<decltype(own)>>, section);
    if (section->ByteSizeLong() == 0) reflection.ClearField(out, field);
  });
}

}  // namespace navd
