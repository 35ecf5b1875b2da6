#include "client/formats/time_columns.h"

#include <algorithm>

#include "client/formats/dates.h"
#include "client/formats/escaping.h"
#include "client/formats/numbers.h"

namespace navd {
namespace {

using TimeScale = TimeColumns::Scale;

struct TimeName {
  std::string_view stem;
  TimeScale scale;
};

// In order of preference. ColumnName shortens "second" to "s".
constexpr TimeName kTimeNames[] = {
    {"time_gps", TimeScale::kGps},
    {"gps_time", TimeScale::kGps},
    {"gpst", TimeScale::kGps},
    {"tow", TimeScale::kOfWeek},
    {"sow", TimeScale::kOfWeek},
    {"itow", TimeScale::kOfWeek},
    {"gps_tow", TimeScale::kOfWeek},
    {"gps_sow", TimeScale::kOfWeek},
    {"time_of_week", TimeScale::kOfWeek},
    {"s_of_week", TimeScale::kOfWeek},
    {"gps_time_of_week", TimeScale::kOfWeek},
    {"gps_s_of_week", TimeScale::kOfWeek},
    {"gps", TimeScale::kGps},
    {"time_unix", TimeScale::kUnix},
    {"unix_time", TimeScale::kUnix},
    {"unix_timestamp", TimeScale::kUnix},
    {"unix", TimeScale::kUnix},
    {"utc", TimeScale::kUtc},
    {"time_utc", TimeScale::kUtc},
    {"utc_time", TimeScale::kUtc},
    {"time_iso", TimeScale::kUnstated},
    {"datetime", TimeScale::kUnstated},
    {"date_time", TimeScale::kUnstated},
    {"timestamp", TimeScale::kUnstated},
    {"time", TimeScale::kUnstated},
};

constexpr std::string_view kWeekNames[] = {"gps_week", "week", "week_gps"};

// "time (UTC)" and "time_utc" are one name.
bool has_time_name(const ColumnName& name, std::string_view stem) {
  if (name.unit != nullptr) return name.unit->kind == ColumnUnit::Kind::kTime && name.stem == stem;
  if (name.written.find_first_of("([") == std::string::npos) return name.stem == stem && stem != "gps";
  std::string words = name.written;
  std::ranges::replace_if(words, [](char c) { return c == '(' || c == '['; }, ' ');
  return ColumnName(words).stem == stem;
}

std::optional<int> find_time_name(const TableReader& table, std::string_view stem) {
  const std::vector<ColumnName>& names = table.names();
  const auto found = std::ranges::find_if(names, [&](const ColumnName& name) { return has_time_name(name, stem); });
  return found == names.end() ? std::nullopt : std::optional(static_cast<int>(found - names.begin()));
}

absl::Status scale_left_open(const TableReader& row, int column, std::string_view complaint) {
  return absl::FailedPreconditionError(message_of(row.error(column, complaint)));
}

}  // namespace

bool names_a_time(const ColumnName& name) {
  const auto matches = [&](std::string_view stem) { return has_time_name(name, stem); };
  return std::ranges::any_of(kTimeNames, matches, &TimeName::stem) || std::ranges::any_of(kWeekNames, matches);
}

absl::StatusOr<TimeColumns> TimeColumns::find(const TableReader& table) {
  std::optional<int> week;
  for (const std::string_view stem : kWeekNames) week = week ? week : find_time_name(table, stem);
  std::optional<int> without_week;
  for (const auto& [stem, scale] : kTimeNames) {
    const std::optional<int> column = find_time_name(table, stem);
    if (!column) continue;
    if (scale == TimeScale::kOfWeek && !week) {
      without_week = column;
      continue;
    }
    TimeColumns found;
    found.scale_ = scale;
    found.column_ = *column;
    if (const ColumnUnit* unit = table.names()[*column].unit) {
      found.digits_ = 9 + static_cast<int>(std::lround(std::log10(unit->factor)));
    }
    found.with_ = scale <= TimeScale::kOfWeek ? week : scale == TimeScale::kUnix ? std::nullopt : table.find("date");
    for (const int used : {*column, found.with_.value_or(*column)}) {
      if (const ColumnName& name = table.names()[used % kMaxColumns]; name.repeated) {
        return invalid("{}: the column '{}' has the same name as another", table.header_place(), excerpt(name.written));
      }
    }
    return found;
  }
  if (without_week) {
    return invalid("{}: {} counts from the start of a week; add a column gps_week", table.header_place(),
                   excerpt(table.names()[*without_week].written));
  }
  return table.missing("time_gps_s, gps_week with tow_s, time_unix_s or utc");
}

std::string TimeColumns::text(const TableReader& row) const {
  return with_ ? fmt::format("{} {}", row.text(*with_), row.text(column_)) : std::string(row.text(column_));
}

absl::StatusOr<TimeNs> TimeColumns::read(const TableReader& row) {
  if (scale_ >= TimeScale::kUtc) return read_calendar(row);
  NAVD_ASSIGN_OR_RETURN(const TimeNs time_ns, read_count(row));
  return scale_ == TimeScale::kUnix ? time_ns : carry_over_week(time_ns);
}

absl::StatusOr<TimeNs> TimeColumns::read_count(const TableReader& row) const {
  absl::StatusOr<TimeNs> count_ns = row.time(column_, digits_);
  if (!count_ns.ok()) {
    const std::optional<WrittenTime> written = parse_written_time(row.text(column_));
    if (!written || scale_ != TimeScale::kGps || !written->as_gps()) return count_ns;
    if (written->zone_ns) return scale_left_open(row, column_, "has a time zone, as UTC does; name the column utc");
    return *written->as_gps();
  }
  if (scale_ == TimeScale::kUnix) {
    if (const std::optional<TimeNs> time_ns = time_from_unix(*count_ns)) return *time_ns;
    return row.error(column_, "is not a Unix time between 1980 and 2200");
  }
  // Some loggers count on past the end of the week.
  const bool of_week = *count_ns >= 0 && *count_ns < 2 * kWeekNs;
  if (scale_ == TimeScale::kGps && !(with_ && of_week)) return count_ns;
  if (!of_week) return row.error(column_, "is not a time of week");
  NAVD_ASSIGN_OR_RETURN(const double week, row.between(*with_, 0, 8000));
  if (week != std::floor(week)) return row.error(*with_, "is not a whole number");
  if (week < 1024) return scale_left_open(row, *with_, "may have rolled over at 1024; give the full week number");
  return std::llround(week) * kWeekNs + *count_ns;
}

absl::StatusOr<TimeNs> TimeColumns::read_calendar(const TableReader& row) const {
  std::optional<WrittenTime> written = parse_written_time(row.text(column_));
  if (!written && with_) written = parse_written_time(text(row));
  if (!written && row.time(column_, 0).ok()) {
    return scale_left_open(row, column_, "could be GPS or Unix time; name the column time_gps_s or time_unix_s");
  }
  const std::optional<TimeNs> time_ns = written ? written->as_utc() : std::nullopt;
  if (!time_ns) return row.error(column_, "is not a UTC time like 2024-12-28T23:00:41Z, with the year first");
  if (scale_ == TimeScale::kUnstated && !written->zone_ns) {
    return scale_left_open(row, column_,
                           "could be UTC, GPS or local time; add a zone, or name the column utc or time_gps");
  }
  return *time_ns;
}

// The second of the week falls back to zero, and the week's number may change a few rows late or early, or never.
TimeNs TimeColumns::carry_over_week(TimeNs time_ns) {
  constexpr TimeNs kNearNs = 3600 * kSecondNs;
  if (time_ns < 0 || time_ns > 8002 * kWeekNs) return time_ns;
  if (last_ns_) {
    const TimeNs step_ns = time_ns + carried_ns_ - *last_ns_;
    if (std::abs(std::abs(step_ns) - kWeekNs) < kNearNs) {
      const TimeNs change_ns = step_ns < 0 ? kWeekNs : -kWeekNs;
      const bool at_week_end = (*last_ns_ + kNearNs) % kWeekNs < 2 * kNearNs;
      if (at_week_end || carried_ns_ + change_ns == 0) carried_ns_ += change_ns;
    }
  }
  last_ns_ = time_ns + carried_ns_;
  return *last_ns_;
}

}  // namespace navd
