#include "client/formats/sight_table.h"

#include <algorithm>

#include "client/formats/star_columns.h"
#include "client/formats/time_columns.h"

namespace navd {
namespace {

constexpr std::size_t kMostSights = 500;

struct SightRow {
  TimedSight sight;
  std::string utc;
  bool gives_run = false;
};

absl::Status read_run(const TableReader& table, SightRow& row) {
  NAVD_ASSIGN_OR_RETURN(const std::optional<double> course_deg, optional_number(table, "course_deg"));
  NAVD_ASSIGN_OR_RETURN(const std::optional<double> speed_kn, optional_number(table, "speed_kn"));
  if (course_deg ? !speed_kn : speed_kn.value_or(0) != 0) {
    return invalid("{}: course_deg and speed_kn must be filled together", table.lines().where());
  }
  if (course_deg) NAVD_RETURN_IF_ERROR(table.between(*table.find("course_deg"), -360, 360).status());
  if (speed_kn) NAVD_RETURN_IF_ERROR(table.between(*table.find("speed_kn"), 0, 3000).status());
  row.gives_run = speed_kn.has_value();
  row.sight.course_rad = course_deg.value_or(0) * kDegree;
  row.sight.speed_m_s = speed_kn.value_or(0) * kKnot;
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<SightTable> read_sight_table(const std::filesystem::path& path, double default_sigma_rad) {
  NAVD_ASSIGN_OR_RETURN(TableReader table, TableReader::open(path));
  NAVD_ASSIGN_OR_RETURN(TimeColumns times, TimeColumns::find(table));
  NAVD_ASSIGN_OR_RETURN(const StarColumns columns, StarColumns::find(table, default_sigma_rad));
  std::vector<SightRow> rows;
  while (true) {
    NAVD_ASSIGN_OR_RETURN(const bool more, table.next());
    if (!more) break;
    if (rows.size() == kMostSights) {
      return invalid("{}: one fix takes at most {} sights", table.lines().where(), kMostSights);
    }
    NAVD_ASSIGN_OR_RETURN(const TimeNs time_ns, times.read(table));
    const std::string written = times.text(table);
    const bool shows_utc = parse_utc(written) == time_ns;
    SightRow& row = rows.emplace_back(SightRow{{time_ns}, shows_utc ? written : format_utc(time_ns)});
    NAVD_ASSIGN_OR_RETURN(row.sight.altitude, columns.read(table));
    NAVD_RETURN_IF_ERROR(read_run(table, row));
  }
  if (rows.empty()) return invalid("{}: there are no sights", table.lines().name());

  std::ranges::stable_sort(rows, {}, [](const SightRow& row) { return row.sight.time_ns; });
  SightTable result;
  for (const char* column : {"index_correction_arcmin", "eye_height_m"}) {
    if (table.find("hs_deg") && !table.find(column)) result.missing_columns.emplace_back(column);
  }
  for (SightRow& row : rows) {
    if (!row.gives_run && !result.sights.empty()) {
      row.sight.course_rad = result.sights.back().course_rad;
      row.sight.speed_m_s = result.sights.back().speed_m_s;
    }
    result.sights.push_back(row.sight);
    result.utc.push_back(row.utc);
  }
  return result;
}

}  // namespace navd
