#include "client/formats/sight_table.h"

#include <algorithm>

#include "client/formats/numbers.h"
#include "client/formats/star_columns.h"

namespace navd {
namespace {

constexpr std::size_t kMostSights = 500;

// In the shape, 0 stands for any digit, and T may be a space.
bool has_shape(std::string_view text, std::string_view shape) {
  return std::ranges::equal(text, shape, [](char c, char wanted) {
    return wanted == '0' ? c >= '0' && c <= '9' : c == wanted || (wanted == 'T' && (c == ' ' || c == 't'));
  });
}

int digits_at(std::string_view text, std::size_t at, std::size_t size) {
  return static_cast<int>(parse_number(text.substr(at, size)).value_or(0));
}

// By how much the zone is ahead of UTC.
std::optional<TimeNs> parse_zone(std::string_view zone) {
  if (zone.empty() || zone == "Z" || zone == "z" || zone == "UTC") return 0;
  const std::string_view size = zone.substr(1);
  if ((zone[0] != '+' && zone[0] != '-') || !(has_shape(size, "00:00") || has_shape(size, "0000"))) return std::nullopt;
  const int hours = digits_at(size, 0, 2);
  const int minutes = digits_at(size, size.size() - 2, 2);
  if (hours > 14 || minutes > 59) return std::nullopt;
  return kSecondNs * 60 * (hours * 60 + minutes) * (zone[0] == '+' ? 1 : -1);
}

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

std::optional<TimeNs> parse_utc(std::string_view text) {
  constexpr std::string_view kShape = "0000-00-00T00:00:00";
  if (!has_shape(text.substr(0, kShape.size()), kShape)) return std::nullopt;
  const std::size_t zone_at = std::min(text.find_first_not_of(".0123456789", kShape.size()), text.size());
  const std::optional<double> second = parse_number(text.substr(17, zone_at - 17));
  const std::optional<TimeNs> zone_ns = parse_zone(trimmed(text.substr(zone_at)));
  if (!second || !zone_ns) return std::nullopt;
  const std::optional<TimeNs> local_ns =
      time_from_utc_calendar({digits_at(text, 0, 4), digits_at(text, 5, 2), digits_at(text, 8, 2),
                              digits_at(text, 11, 2), digits_at(text, 14, 2), *second});
  if (!local_ns) return std::nullopt;
  // A leap second may lie between the local date and that of UTC.
  const TimeNs time_ns = *local_ns - *zone_ns;
  return time_ns + to_nanoseconds(gps_minus_utc_s(time_ns) - gps_minus_utc_s(*local_ns));
}

absl::StatusOr<SightTable> read_sight_table(const std::filesystem::path& path, double default_sigma_rad) {
  NAVD_ASSIGN_OR_RETURN(TableReader table, TableReader::open(path));
  NAVD_ASSIGN_OR_RETURN(const int utc, table.column("utc"));
  NAVD_ASSIGN_OR_RETURN(const StarColumns columns, StarColumns::find(table, default_sigma_rad));
  std::vector<SightRow> rows;
  while (true) {
    NAVD_ASSIGN_OR_RETURN(const bool more, table.next());
    if (!more) break;
    if (rows.size() == kMostSights) {
      return invalid("{}: one fix takes at most {} sights", table.lines().where(), kMostSights);
    }
    const std::optional<TimeNs> time_ns = parse_utc(table.text(utc));
    if (!time_ns) return table.error(utc, "is not a UTC time like 2024-12-28T23:00:41Z");
    SightRow& row = rows.emplace_back(SightRow{{*time_ns}, std::string(table.text(utc))});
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
