#include "client/formats/dates.h"

#include <fmt/core.h>

#include <algorithm>

#include "client/formats/line_reader.h"
#include "client/formats/numbers.h"

namespace navd {
namespace {

constexpr TimeNs kGpsEpochUnixNs = 315'964'800 * kSecondNs;

// Takes a date apart from the left. After a mismatch, `ok` stays false.
struct DateCursor {
  std::string_view rest;
  bool ok = true;

  int digits(std::size_t count) {
    const std::string_view part = rest.substr(0, count);
    ok = ok && part.size() == count && part.find_first_not_of("0123456789") == std::string_view::npos;
    rest.remove_prefix(part.size());
    return ok ? static_cast<int>(*parse_number(part)) : 0;
  }
  bool skip(std::string_view any) {
    const bool found = !rest.empty() && any.find(rest.front()) != std::string_view::npos;
    rest.remove_prefix(found ? 1 : 0);
    return found;
  }
  int digits_after(std::string_view any) {
    skip(any);
    return digits(2);
  }
};

std::optional<TimeNs> parse_zone(std::string_view zone) {
  if (zone == "Z" || zone == "z" || zone == "UTC" || zone == "GMT") return 0;
  DateCursor cursor{zone};
  if (!cursor.skip("+-")) return std::nullopt;
  const int hours = cursor.digits(2);
  const int minutes = cursor.rest.empty() ? 0 : cursor.digits_after(":");
  if (!cursor.ok || !cursor.rest.empty() || hours > 14 || minutes > 59) return std::nullopt;
  return kSecondNs * 60 * (hours * 60 + minutes) * (zone[0] == '+' ? 1 : -1);
}

}  // namespace

std::optional<TimeNs> WrittenTime::as_utc() const {
  const std::optional<TimeNs> local_ns = time_from_utc_calendar(date);
  if (!local_ns || zone_ns.value_or(0) == 0) return local_ns;
  // A leap second may lie between the local date and that of UTC.
  const TimeNs time_ns = *local_ns - *zone_ns;
  return time_ns + to_nanoseconds(gps_minus_utc_s(time_ns) - gps_minus_utc_s(*local_ns));
}

std::optional<WrittenTime> parse_written_time(std::string_view text) {
  DateCursor cursor{text};
  WrittenTime time{{cursor.digits(4), cursor.digits_after("-/"), cursor.digits_after("-/")}};
  if (!cursor.skip("Tt ")) return std::nullopt;
  time.date.hour = cursor.digits_after(" ");
  time.date.minute = cursor.digits_after(":");
  time.date.second = cursor.digits_after(":");
  if (cursor.skip(".,")) {
    const std::string_view decimals = cursor.rest.substr(0, cursor.rest.find_first_not_of("0123456789"));
    time.date.second += parse_number("0." + std::string(decimals)).value_or(0);
    cursor.rest.remove_prefix(decimals.size());
  }
  const std::string_view zone = trimmed(cursor.rest);
  time.zone_ns = parse_zone(zone);
  if (!cursor.ok || (!zone.empty() && !time.zone_ns)) return std::nullopt;
  return time;
}

std::optional<TimeNs> parse_utc(std::string_view text) {
  const std::optional<WrittenTime> time = parse_written_time(text);
  return time ? time->as_utc() : std::nullopt;
}

std::string format_utc(TimeNs time_ns) {
  constexpr TimeNs kMillisecondNs = 1'000'000;
  const TimeNs rounded_ns = (time_ns + kMillisecondNs / 2) / kMillisecondNs * kMillisecondNs;
  const Calendar date = gps_calendar(rounded_ns - to_nanoseconds(gps_minus_utc_s(rounded_ns)));
  return fmt::format("{}-{:02}-{:02}T{:02}:{:02}:{:06.3f}Z", date.year, date.month, date.day, date.hour, date.minute,
                     date.second);
}

std::optional<TimeNs> time_from_unix(TimeNs unix_ns) {
  if (unix_ns < kGpsEpochUnixNs) return std::nullopt;
  return time_from_utc_calendar(gps_calendar(unix_ns - kGpsEpochUnixNs));
}

}  // namespace navd
