#include "proto/convert/config.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>

#include <algorithm>
#include <cmath>

#include "core/sensors/imu_grades.h"
#include "proto/convert/auxiliary.h"
#include "proto/convert/celestial.h"
#include "proto/convert/fields.h"
#include "proto/convert/gimbal.h"
#include "proto/convert/raw_gnss.h"
#include "proto/convert/settings.h"

namespace navd {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

SettingTable imu_table(Config& config, bool required) {
  ImuErrors& imu = config.imu;
  return {
      {"gyro_noise_deg_per_sqrt_h", &imu.gyro_noise_rad_sqrt_s, 0, 1e3, kDegree / kSqrtHour, required},
      {"accel_noise_ug_per_sqrt_hz", &imu.accel_noise_m_s_sqrt_s, 0, 1e6, kMicroG, required},
      {"gyro_bias_deg_per_h", &imu.gyro_bias_rad_s, 0, 1e6, kDegreePerHour, required},
      {"accel_bias_ug", &imu.accel_bias_m_s2, 0, 1e6, kMicroG, required},
      {"gyro_bias_walk_deg_per_h_per_sqrt_h", &imu.gyro_bias_walk_rad_s_sqrt_s, 0, 1e6, kDegreePerHour / kSqrtHour},
      {"accel_bias_walk_ug_per_sqrt_h", &imu.accel_bias_walk_m_s2_sqrt_s, 0, 1e6, kMicroG / kSqrtHour},
      {"gyro_scale_ppm", &imu.gyro_scale, 0, 2e5, kPpm},
      {"accel_scale_ppm", &imu.accel_scale, 0, 2e5, kPpm},
      {"gyro_misalignment_arcsec", &imu.gyro_misalignment_rad, 0, 36000, kArcsecond},
      {"mounting_rpy_deg", &config.imu_mounting_rpy_rad, -360, 360, kDegree},
      {"gyro_range_deg_s", &config.imu_ranges.gyro_rad_s, 1, 1e5, kDegree},
      {"accel_range_g", &config.imu_ranges.accel_m_s2, 1.1, 1e5, kStandardGravity},
  };
}

SettingTable ungraded_imu_table(Config& config) { return imu_table(config, true); }

absl::Status read_imu(const v1::ImuConfig& message, Config& config) {
  static_assert(static_cast<int>(ImuGrade::kNavigation) + 1 == v1::IMU_GRADE_NAVIGATION);
  if (!v1::ImuGrade_IsValid(message.grade()))
    return invalid("grade: is not consumer, industrial, tactical or navigation");
  const bool graded = message.grade() != v1::IMU_GRADE_UNSPECIFIED;
  if (graded) config.imu = errors_of(static_cast<ImuGrade>(message.grade() - 1));
  const absl::Status status = read_settings(message, imu_table(config, !graded));
  return absl::EndsWith(status.message(), "is required") ? invalid("{} without a grade", message_of(status)) : status;
}

SettingTable initial_table(InitialState& initial) {
  return {
      {"velocity_ned_m_s", &initial.velocity_ned_m_s, -kHighestSpeedMS, kHighestSpeedMS},
      {"rpy_deg", &initial.rpy_rad, -360, 360, kDegree},
      {"position_sigma_m", &initial.position_sigma_ned_m, 1e-6, 1e7},
      {"velocity_sigma_m_s", &initial.velocity_sigma_ned_m_s, 1e-6, 1e4},
      {"rpy_sigma_deg", &initial.rpy_sigma_rad, 1e-7, 360, kDegree},
  };
}

SettingTable filter_table(FilterSettings& filter) {
  return {
      {"late_window_s", &filter.late_window_s, 0, 10},
      {"gate_sigmas", &filter.gate_sigmas, 1, 30},
      {"max_imu_gap_s", &filter.max_imu_gap_s, 0.01, 60},
      {"health", &filter.health},
  };
}

SettingTable constraints_table(ConstraintSettings& constraints) {
  return {
      {"zero_velocity", &constraints.zero_velocity},
      {"no_sideslip", &constraints.no_sideslip},
      {"sideslip_sigma_m_s", &constraints.sideslip_sigma_m_s, 1e-4, 100},
      {"mounting_sigma_deg", &constraints.mounting_sigma_rad, 0, 45, kDegree},
      {"hold_position_s", &constraints.hold_position_s, 0, 1e6},
  };
}

SettingTable gnss_table(GnssSettings& gnss) {
  return {
      {"lever_arm_m", &gnss.lever_arm_body_m, -1e3, 1e3},
      {"velocity_lag_sigma_s", &gnss.velocity_lag_sigma_s, 0, 1},
      {"time_offset_sigma_s", &gnss.time_offset_sigma_s, 0, 1},
      {"error_correlation_s", &gnss.error_correlation_s, 0, 1e5},
      {"lever_arm_sigma_m", &gnss.lever_arm_sigma_m, 0, 100},
      {"delay_s", &gnss.delay_s, -60, 60},
      {"velocity_lag_s", &gnss.velocity_lag_s, -1, 1},
  };
}

SettingTable master_table(MasterSettings& master) {
  return {
      {"lever_arm_m", &master.lever_arm_master_m, -1e3, 1e3},
      {"lever_arm_sigma_m", &master.lever_arm_sigma_m, 0, 1e3},
      {"velocity_sigma_m_s", &master.velocity_sigma_m_s, 1e-6, 100},
      {"position_sigma_m", &master.position_sigma_m, 1e-6, 1e7},
      {"mounting_rpy_deg", &master.mounting_rpy_rad, -360, 360, kDegree},
      {"mounting_sigma_deg", &master.mounting_sigma_rad, 0, 180, kDegree},
      {"match_attitude", &master.match_attitude},
      {"attitude_sigma_deg", &master.attitude_sigma_rad, 1e-7, 45, kDegree},
      {"flexure_sigma_deg", &master.flexure_sigma_rad, 0, 10, kDegree},
      {"flexure_time_s", &master.flexure_time_s, 0.01, 1e5},
      {"delay_s", &master.delay_s, -1, 10},
      {"delay_sigma_s", &master.delay_sigma_s, 0, 1},
      {"aligned_tilt_deg", &master.aligned_tilt_rad, 1e-7, 90, kDegree},
      {"aligned_heading_deg", &master.aligned_heading_rad, 1e-7, 180, kDegree},
      {"aligned_velocity_m_s", &master.aligned_velocity_m_s, 1e-6, 1e3},
  };
}

absl::Status read_initial(const v1::InitialConfig& message, InitialState& initial) {
  NAVD_RETURN_IF_ERROR(read_settings(message, initial_table(initial)));
  FieldCheck check;
  if (message.has_time_gps_s()) {
    const double time_s = check.number("time_gps_s", message.time_gps_s(), 1, to_seconds(kLatestTimeNs));
    // A double of this size resolves no better than a microsecond.
    initial.time_ns = std::llround(time_s * 1e6) * 1000;
  }
  if (message.has_lat_deg() || message.has_lon_deg() || message.has_height_m()) {
    constexpr std::string_view kTogether = "is required: lat_deg, lon_deg and height_m come together";
    check.that(message.has_lat_deg(), "lat_deg", kTogether);
    check.that(message.has_lon_deg(), "lon_deg", kTogether);
    check.that(message.has_height_m(), "height_m", kTogether);
    initial.place = {check.number("lat_deg", message.lat_deg(), -90, 90) * kDegree,
                     check.number("lon_deg", message.lon_deg(), -360, 360) * kDegree,
                     check.number("height_m", message.height_m(), kLowestHeightM, kHighestHeightM)};
  }
  return check.status();
}

void write_initial(const InitialState& initial, v1::InitialConfig* out) {
  write_settings(initial, initial_table, out);
  if (initial.time_ns) {
    const TimeNs whole_s = *initial.time_ns / kSecondNs;
    out->set_time_gps_s(static_cast<double>(whole_s) + to_seconds(*initial.time_ns % kSecondNs));
  }
  if (!initial.place) return;
  out->set_lat_deg(initial.place->lat_rad / kDegree);
  out->set_lon_deg(initial.place->lon_rad / kDegree);
  out->set_height_m(initial.place->height_m);
}

// A setting that this build doesn't know would otherwise be dropped in silence.
absl::Status check_known_fields(const Message& message) {
  const auto& reflection = *message.GetReflection();
  const auto& unknown = reflection.GetUnknownFields(message);
  if (!unknown.empty()) return invalid("{}: this navd knows no field with that number", unknown.field(0).number());
  std::vector<const FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  for (const FieldDescriptor* field : fields) {
    if (field->message_type() == nullptr || field->is_repeated()) continue;
    NAVD_RETURN_IF_ERROR(prefixed(field->name() + ".", check_known_fields(reflection.GetMessage(message, field))));
  }
  return absl::OkStatus();
}

template <typename Settings, typename Target>
void read_section(FieldCheck& check, std::string_view key, absl::StatusOr<Settings> section, Target& target) {
  check.nested(key, section.status());
  if (section.ok()) target = *std::move(section);
}

// The wire's values follow the core's, after the one for "unspecified".
static_assert(static_cast<int>(Platform::kHandheld) + 1 == v1::PLATFORM_HANDHELD);

}  // namespace

absl::StatusOr<Config> from_proto(const v1::VehicleConfig& message) {
  NAVD_RETURN_IF_ERROR(check_known_fields(message));
  FieldCheck check;
  Config config;
  check.that(v1::Platform_IsValid(message.platform()), "platform", "is not land, sea, air or handheld");
  if (check.ok() && message.platform() != v1::PLATFORM_UNSPECIFIED) {
    config.platform = static_cast<Platform>(message.platform() - 1);
  }
  check.present("imu", message.has_imu());
  check.nested("imu", read_imu(message.imu(), config));
  check.nested("initial", read_initial(message.initial(), config.initial));
  check.nested("filter", read_settings(message.filter(), filter_table(config.filter)));
  check.nested("constraints", read_settings(message.constraints(), constraints_table(config.constraints)));
  check.nested("gnss", read_settings(message.gnss(), gnss_table(config.gnss)));
  if (message.has_master()) {
    check.nested("master", read_settings(message.master(), master_table(config.master.emplace())));
    const std::string& id = message.master().vehicle();
    if (!id.empty()) check.nested("master", check_vehicle_id("vehicle", id));
  }
  read_section(check, "raw_gnss", from_proto(message.raw_gnss()), config.raw_gnss);
  read_section(check, "celestial", from_proto(message.celestial()), config.celestial);
  if (message.has_gimbal()) read_section(check, "gimbal", from_proto(message.gimbal()), config.gimbal);
  NAVD_RETURN_IF_ERROR(check.status());
  NAVD_ASSIGN_OR_RETURN(config.auxiliary, read_auxiliary_settings(message));
  return config;
}

void to_proto(const Config& config, v1::VehicleConfig* out) {
  out->set_platform(static_cast<v1::Platform>(static_cast<int>(config.platform) + 1));
  write_settings(config, ungraded_imu_table, out->mutable_imu());
  write_initial(config.initial, out->mutable_initial());
  write_settings(config.filter, filter_table, out->mutable_filter());
  write_settings(config.constraints, constraints_table, out->mutable_constraints());
  write_settings(config.gnss, gnss_table, out->mutable_gnss());
  if (config.master) write_settings(*config.master, master_table, out->mutable_master());
  to_proto(config.raw_gnss, out->mutable_raw_gnss());
  to_proto(config.celestial, out->mutable_celestial());
  if (config.gimbal) to_proto(*config.gimbal, out->mutable_gimbal());
  write_auxiliary_settings(config.auxiliary, out);

  if (out->initial().ByteSizeLong() == 0) out->clear_initial();
  if (out->filter().ByteSizeLong() == 0) out->clear_filter();
  if (out->constraints().ByteSizeLong() == 0) out->clear_constraints();
  if (out->gnss().ByteSizeLong() == 0) out->clear_gnss();
  if (out->raw_gnss().ByteSizeLong() == 0) out->clear_raw_gnss();
  if (out->celestial().ByteSizeLong() == 0) out->clear_celestial();
}

absl::Status check_vehicle_id(std::string_view field, const std::string& id) {
  const auto plain = [](char c) { return absl::ascii_isalnum(c) || c == '.' || c == '-' || c == '_'; };
  if (id.empty()) return invalid("{}: is required", field);
  if (id.size() <= 64 && absl::ascii_isalnum(id[0]) && std::ranges::all_of(id, plain)) return absl::OkStatus();
  return invalid("{}: must be 1 to 64 letters, digits, dots, dashes and underscores, and start with a letter or digit",
                 field);
}

}  // namespace navd
