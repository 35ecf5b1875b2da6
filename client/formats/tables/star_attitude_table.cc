// The `star_attitude` table of a recording.
#include "client/formats/recording_part.h"
#include "client/formats/star_columns.h"
#include "core/base/units.h"

namespace navd {
namespace {

absl::StatusOr<RowReader> bind_star_attitude(const TableReader& table) {
  NAVD_ASSIGN_OR_RETURN(const int scalar, table.column("q_w"));
  NAVD_ASSIGN_OR_RETURN(const Columns3 vector, table.columns("q_{}", "xyz"));
  NAVD_ASSIGN_OR_RETURN(const int sigma, table.column("sigma_arcsec"));
  return [=](const TableReader& row, TimeNs time_ns) -> absl::StatusOr<Input> {
    StarAttitude attitude{.time_ns = time_ns};
    NAVD_ASSIGN_OR_RETURN(attitude.gcrs_q_tracker.w(), row.number(scalar));
    NAVD_ASSIGN_OR_RETURN(attitude.gcrs_q_tracker.vec(), row.vector(vector));
    NAVD_ASSIGN_OR_RETURN(const double sigma_arcsec, row.positive(sigma));
    attitude.sigma_rad = sigma_arcsec * kArcsecond;
    NAVD_ASSIGN_OR_RETURN(attitude.boresight_sigma_rad, optional_number(row, "boresight_sigma_arcsec"));
    if (attitude.boresight_sigma_rad) *attitude.boresight_sigma_rad *= kArcsecond;
    return attitude;
  };
}

std::unique_ptr<InputWriter> make_star_attitude_writer(const std::filesystem::path& folder) {
  return std::make_unique<RowWriter<StarAttitude>>(
      folder / "star_attitude.csv",
      [](const StarAttitude&) -> std::string {
        return "time_gps_s,q_w,q_x,q_y,q_z,sigma_arcsec,boresight_sigma_arcsec";
      },
      [](const StarAttitude& attitude, TableWriter& table) {
        const Quat& q = attitude.gcrs_q_tracker;
        table.time(attitude.time_ns).number(q.w(), 12).vector(q.vec(), 12).number(attitude.sigma_rad / kArcsecond, 4);
        table.number(attitude.boresight_sigma_rad.value_or(NAN) / kArcsecond, 4).end_row();
      });
}

const RecordingPart kStarAttitudePart(
    "star_attitude",
    [](const RecordingFolder& folder) { return open_rows(folder, "star_attitude", bind_star_attitude); },
    make_star_attitude_writer);

}  // namespace
}  // namespace navd
