// The `gimbal` table of a recording. It has the encoders' angles alone, so it replays without a controller.
#include "client/formats/recording_part.h"
#include "core/base/units.h"

namespace navd {
namespace {

absl::StatusOr<RowReader> bind_gimbal(const TableReader& table) {
  NAVD_ASSIGN_OR_RETURN(const int outer, table.column("outer_deg"));
  NAVD_ASSIGN_OR_RETURN(const int inner, table.column("inner_deg"));
  return [=](const TableReader& row, TimeNs time_ns) -> absl::StatusOr<Input> {
    NAVD_ASSIGN_OR_RETURN(const double outer_deg, row.number(outer));
    NAVD_ASSIGN_OR_RETURN(const double inner_deg, row.number(inner));
    return GimbalAngles{time_ns, outer_deg * kDegree, inner_deg * kDegree};
  };
}

void write_gimbal_row(const GimbalAngles& angles, TableWriter& table) {
  table.time(angles.time_ns).number(angles.outer_rad / kDegree, 7).number(angles.inner_rad / kDegree, 7).end_row();
}

std::unique_ptr<InputWriter> make_gimbal_writer(const std::filesystem::path& folder) {
  return std::make_unique<RowWriter<GimbalAngles>>(
      folder / "gimbal.csv", [](const GimbalAngles&) -> std::string { return "time_gps_s,outer_deg,inner_deg"; },
      write_gimbal_row);
}

const RecordingPart kGimbalPart(
    "gimbal", [](const RecordingFolder& folder) { return open_rows(folder, "gimbal", bind_gimbal); },
    make_gimbal_writer);

}  // namespace
}  // namespace navd
