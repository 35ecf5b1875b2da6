// The `imu` table of a recording, as rates or as increments.
#include "client/formats/recording_part.h"

namespace navd {
namespace {

// A table with both is read for its increments, which lose nothing between samples.
absl::StatusOr<RowReader> bind_imu(const TableReader& table) {
  NAVD_ASSIGN_OR_RETURN(const std::optional<Columns3> dtheta, table.optional_columns("dtheta_{}_rad", "xyz"));
  NAVD_ASSIGN_OR_RETURN(const Columns3 gyro, table.columns(dtheta ? "dtheta_{}_rad" : "gyro_{}_rad_s", "xyz"));
  NAVD_ASSIGN_OR_RETURN(const Columns3 accel, table.columns(dtheta ? "dvel_{}_m_s" : "accel_{}_m_s2", "xyz"));
  const ImuSample::Kind kind = dtheta ? ImuSample::Kind::kIncrements : ImuSample::Kind::kRates;
  return [=](const TableReader& row, TimeNs time_ns) -> absl::StatusOr<Input> {
    ImuSample sample{.time_ns = time_ns, .kind = kind};
    NAVD_ASSIGN_OR_RETURN(sample.gyro, row.vector(gyro));
    NAVD_ASSIGN_OR_RETURN(sample.accel, row.vector(accel));
    return sample;
  };
}

std::string imu_header(const ImuSample& first) {
  return first.kind == ImuSample::Kind::kRates
             ? "time_gps_s,gyro_x_rad_s,gyro_y_rad_s,gyro_z_rad_s,accel_x_m_s2,accel_y_m_s2,accel_z_m_s2"
             : "time_gps_s,dtheta_x_rad,dtheta_y_rad,dtheta_z_rad,dvel_x_m_s,dvel_y_m_s,dvel_z_m_s";
}

void write_imu(const ImuSample& sample, TableWriter& table) {
  table.time(sample.time_ns).vector(sample.gyro, 14).vector(sample.accel, 12).end_row();
}

const RecordingPart kImuPart(
    "imu", [](const RecordingFolder& folder) { return open_rows(folder, "imu", bind_imu); },
    [](const std::filesystem::path& folder) -> std::unique_ptr<InputWriter> {
      return std::make_unique<RowWriter<ImuSample>>(folder / "imu.csv", imu_header, write_imu);
    });

}  // namespace
}  // namespace navd
