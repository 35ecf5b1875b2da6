// The `master` table of a recording: the solutions of a master INS.
#include "client/formats/pose_columns.h"
#include "client/formats/recording_part.h"
#include "core/base/units.h"

namespace navd {
namespace {

absl::StatusOr<RowReader> bind_master(const TableReader& table) {
  NAVD_ASSIGN_OR_RETURN(const Columns3 place, place_columns(table));
  NAVD_ASSIGN_OR_RETURN(const Columns3 velocity, table.columns("vel_{}_m_s", "ned"));
  NAVD_ASSIGN_OR_RETURN(const Columns3 rpy, table.columns({"roll_deg", "pitch_deg", "yaw_deg"}));
  NAVD_ASSIGN_OR_RETURN(const std::optional<Columns3> rate, table.optional_columns("rate_{}_rad_s", "xyz"));
  const std::optional<int> resets = table.find("reset_count");
  return [=](const TableReader& row, TimeNs time_ns) -> absl::StatusOr<Input> {
    MasterSolution solution{.time_ns = time_ns};
    NAVD_ASSIGN_OR_RETURN(solution.place, read_place(row, place));
    NAVD_ASSIGN_OR_RETURN(solution.velocity_ned_m_s, row.vector(velocity));
    NAVD_ASSIGN_OR_RETURN(const Vec3 rpy_deg, row.vector(rpy));
    solution.ned_q_master = Quat(matrix_from_rpy(rpy_deg * kDegree));
    if (rate && !row.blank(*rate)) {
      NAVD_ASSIGN_OR_RETURN(solution.inertial_rate_master_rad_s, row.vector(*rate));
    }
    if (resets && !row.blank(*resets)) {
      NAVD_ASSIGN_OR_RETURN(const double count, row.between(*resets, 0, 4e9));
      solution.reset_count = static_cast<std::uint32_t>(count);
    }
    return solution;
  };
}

std::string master_header(const MasterSolution& /*first*/) {
  return std::string(kPoseHeader) + ",rate_x_rad_s,rate_y_rad_s,rate_z_rad_s,reset_count";
}

void write_master(const MasterSolution& solution, TableWriter& table) {
  write_pose(solution.time_ns, solution.place, solution.velocity_ned_m_s, solution.ned_q_master.matrix(), table);
  table.vector(solution.inertial_rate_master_rad_s, 10).number(solution.reset_count, 0).end_row();
}

const RecordingPart kMasterPart(
    "master", [](const RecordingFolder& folder) { return open_rows(folder, "master", bind_master); },
    [](const std::filesystem::path& folder) -> std::unique_ptr<InputWriter> {
      return std::make_unique<RowWriter<MasterSolution>>(folder / "master.csv", master_header, write_master);
    });

}  // namespace
}  // namespace navd
