#include "client/formats/state_table.h"

#include "client/formats/pose_columns.h"
#include "core/base/units.h"
#include "proto/convert/fields.h"
#include "proto/convert/state.h"

namespace navd {
namespace {

template <typename T>
std::optional<T> cell_if(bool known, const T& value) {
  return known ? std::optional(value) : std::nullopt;
}

}  // namespace

absl::StatusOr<StateTable> StateTable::create(const std::filesystem::path& path, bool with_master) {
  const std::string header = fmt::format(
      "{},sigma_n_m,sigma_e_m,sigma_d_m,gyro_bias_x_deg_h,gyro_bias_y_deg_h,gyro_bias_z_deg_h,{}stage,"
      "sigma_vel_n_m_s,sigma_vel_e_m_s,sigma_vel_d_m_s,sigma_tilt_n_deg,sigma_tilt_e_deg,sigma_yaw_deg,"
      "accel_bias_x_ug,accel_bias_y_ug,accel_bias_z_ug,reset_count",
      kPoseHeader, with_master ? "master_lever_x_m,master_lever_y_m,master_lever_z_m," : "");
  NAVD_ASSIGN_OR_RETURN(TableWriter table, TableWriter::create(path, header));
  return StateTable(std::move(table), with_master);
}

void StateTable::write(const v1::State& state) {
  const auto vector = [&](bool known, const v1::Vector3& value, int decimals, double unit = 1) {
    table_.vector(cell_if<Vec3>(known, vec3_of(value) / unit), decimals);
  };
  const auto angle = [&](bool known, double value_deg) { table_.number(cell_if(known, value_deg), kAngleDecimals); };
  const bool placed = state.has_position();
  const v1::Attitude& attitude = state.attitude();

  table_.time(state.time_ns());
  table_.number(cell_if(placed, state.position().lat_deg()), kLatLonDecimals);
  table_.number(cell_if(placed, state.position().lon_deg()), kLatLonDecimals);
  table_.number(cell_if(placed, state.position().height_m()), kMetreDecimals);
  vector(state.has_velocity_ned_m_s(), state.velocity_ned_m_s().value(), kSpeedDecimals);
  angle(state.has_attitude(), attitude.roll_deg());
  angle(state.has_attitude(), attitude.pitch_deg());
  angle(attitude.has_yaw_deg(), attitude.yaw_deg());
  vector(placed, state.position_sigma_ned_m(), kMetreDecimals);
  vector(state.has_gyro_bias_rad_s(), state.gyro_bias_rad_s().value(), 6, kDegreePerHour);
  if (with_master_) vector(state.has_master_lever_arm_m(), state.master_lever_arm_m().value(), kMetreDecimals);

  table_.text(short_name(state.stage()));
  vector(state.has_velocity_ned_m_s(), state.velocity_ned_m_s().sigma(), kSpeedDecimals);
  angle(state.has_attitude(), attitude.sigma_north_deg());
  angle(state.has_attitude(), attitude.sigma_east_deg());
  angle(attitude.has_sigma_down_deg(), attitude.sigma_down_deg());
  vector(state.has_accel_bias_m_s2(), state.accel_bias_m_s2().value(), 2, kMicroG);
  table_.number(state.reset_count(), 0).end_row();
}

}  // namespace navd
