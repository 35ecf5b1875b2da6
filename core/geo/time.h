// GPS time as whole nanoseconds, and its relation to calendars and UTC.
#pragma once

#include <cmath>
#include <cstdint>
#include <optional>

namespace navd {

// Nanoseconds of GPS time since 1980-01-06, or a span of them.
using TimeNs = std::int64_t;

inline constexpr TimeNs kSecondNs = 1'000'000'000;
inline constexpr TimeNs kDayNs = 86'400 * kSecondNs;
inline constexpr TimeNs kWeekNs = 7 * kDayNs;

// For spans: a double resolves an absolute time to only 0.2 microseconds.
constexpr double to_seconds(TimeNs span_ns) { return static_cast<double>(span_ns) * 1e-9; }
inline TimeNs to_nanoseconds(double span_s) { return std::llround(span_s * 1e9); }

struct Calendar {
  int year = 1980;
  int month = 1;
  int day = 6;
  int hour = 0;
  int minute = 0;
  double second = 0;
};

// A date read on the GPS time scale, or on UTC. Empty if there is no such date between 1900 and 2200.
std::optional<TimeNs> time_from_gps_calendar(const Calendar& date);
std::optional<TimeNs> time_from_utc_calendar(const Calendar& date);

Calendar gps_calendar(TimeNs time_ns);

// The leap seconds by which GPS time is ahead of UTC.
double gps_minus_utc_s(TimeNs time_ns);

}  // namespace navd
