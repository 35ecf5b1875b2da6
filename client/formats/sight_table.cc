#include "client/formats/sight_table.h"

#include <algorithm>

#include "client/formats/numbers.h"
#include "client/formats/star_columns.h"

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

std::optional<TimeNs> parse_utc(std::string_view text) {
  for (const std::string_view zone : {"Z", "z", "+00:00", " UTC"}) {
    if (text.ends_with(zone)) text.remove_suffix(zone.size());
  }
  constexpr std::string_view kShape = "0000-00-00T00:00:00";
  if (text.size() < kShape.size()) return std::nullopt;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char shape = i < kShape.size() ? kShape[i] : i == kShape.size() ? '.' : '0';
    const char c = text[i];
    const bool fits = shape == '0' ? c >= '0' && c <= '9' : c == shape || (shape == 'T' && (c == ' ' || c == 't'));
    if (!fits) return std::nullopt;
  }
  const auto whole = [&](std::size_t at, std::size_t size) {
    return static_cast<int>(*parse_number(text.substr(at, size)));
  };
  return time_from_utc_calendar(
      {whole(0, 4), whole(5, 2), whole(8, 2), whole(11, 2), whole(14, 2), parse_number(text.substr(17)).value_or(-1)});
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
  SightTable result{.lacks_eye_height = table.find("hs_deg") && !table.find("eye_height_m")};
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
