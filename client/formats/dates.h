// Dates and times of day as text, and Unix time.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/geo/time.h"

namespace navd {

struct WrittenTime {
  Calendar date;
  std::optional<TimeNs> zone_ns;  // By how much the zone is ahead of UTC, if one is named.

  // Each is empty if there is no such date. Without a zone, `as_utc` takes the date for UTC.
  [[nodiscard]] std::optional<TimeNs> as_utc() const;
  [[nodiscard]] std::optional<TimeNs> as_gps() const { return time_from_gps_calendar(date); }
};

// ISO 8601 down to the second, with any decimals: 2024-12-28T23:00:41.5Z or 20241228T230041-0500. The T may be a space,
// and the dashes slashes.
std::optional<WrittenTime> parse_written_time(std::string_view text);
std::optional<TimeNs> parse_utc(std::string_view text);

// As 2024-12-28T23:00:41.500Z. A leap second shows as the second after it.
std::string format_utc(TimeNs time_ns);

// Empty unless it is between 1980 and 2200.
std::optional<TimeNs> time_from_unix(TimeNs unix_ns);

}  // namespace navd
