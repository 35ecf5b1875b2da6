// The `gnss` table of a recording: a receiver's own fixes.
#include "client/formats/pose_columns.h"
#include "client/formats/recording_part.h"
#include "core/base/units.h"

namespace navd {
namespace {

absl::StatusOr<RowReader> bind_gnss(const TableReader& table) {
  NAVD_ASSIGN_OR_RETURN(const Columns3 place, place_columns(table));
  NAVD_ASSIGN_OR_RETURN(const Columns3 sigmas, table.columns("sigma_{}_m", "ned"));
  NAVD_ASSIGN_OR_RETURN(const std::optional<Columns3> velocity, table.optional_columns("vel_{}_m_s", "ned"));
  NAVD_ASSIGN_OR_RETURN(const int velocity_sigma, velocity ? table.column("sigma_vel_m_s") : 0);
  return [=](const TableReader& row, TimeNs time_ns) -> absl::StatusOr<Input> {
    GnssFix fix{.time_ns = time_ns};
    NAVD_ASSIGN_OR_RETURN(fix.place, read_place(row, place));
    for (int axis = 0; axis < 3; ++axis) {
      NAVD_ASSIGN_OR_RETURN(const double sigma_m, row.positive(sigmas[axis]));
      fix.covariance_ned_m2(axis, axis) = square(sigma_m);
    }
    if (!velocity || row.blank(*velocity)) return fix;
    NAVD_ASSIGN_OR_RETURN(fix.velocity_ned_m_s, row.vector(*velocity));
    NAVD_ASSIGN_OR_RETURN(const double sigma_m_s, row.positive(velocity_sigma));
    fix.velocity_covariance_ned_m2_s2 = square(sigma_m_s) * Mat3::Identity();
    return fix;
  };
}

std::string gnss_header(const GnssFix& /*first*/) {
  return "time_gps_s,lat_deg,lon_deg,height_m,sigma_n_m,sigma_e_m,sigma_d_m,vel_n_m_s,vel_e_m_s,vel_d_m_s,sigma_vel_m_"
         "s";
}

void write_gnss(const GnssFix& fix, TableWriter& table) {
  write_place(fix.place, table.time(fix.time_ns));
  table.vector(fix.covariance_ned_m2.diagonal().cwiseSqrt()).vector(fix.velocity_ned_m_s, kSpeedDecimals);
  const double sigma_m_s = std::sqrt(fix.velocity_covariance_ned_m2_s2.diagonal().maxCoeff());
  table.number(fix.velocity_ned_m_s ? std::optional(sigma_m_s) : std::nullopt).end_row();
}

absl::StatusOr<std::unique_ptr<InputReader>> open_gnss(const RecordingFolder& folder) {
  if (folder.uses_raw_gnss()) return nullptr;
  return open_rows(folder, "gnss", bind_gnss);
}

const RecordingPart kGnssPart("gnss", open_gnss,
                              [](const std::filesystem::path& folder) -> std::unique_ptr<InputWriter> {
                                return std::make_unique<RowWriter<GnssFix>>(folder / "gnss.csv", gnss_header,
                                                                            write_gnss);
                              });

}  // namespace
}  // namespace navd
