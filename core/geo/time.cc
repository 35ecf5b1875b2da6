#include "core/geo/time.h"

#include <erfa.h>
#include <erfam.h>

namespace navd {
namespace {

constexpr double kGpsEpochMjd = 44244;
constexpr double kTaiMinusGpsS = 19;

double leap_seconds_on(const Calendar& utc_date) {
  double tai_minus_utc_s = 0;
  eraDat(utc_date.year, utc_date.month, utc_date.day, 0, &tai_minus_utc_s);
  return tai_minus_utc_s - kTaiMinusGpsS;
}

}  // namespace

std::optional<TimeNs> time_from_gps_calendar(const Calendar& date) {
  double mjd_zero = 0;
  double mjd = 0;
  const bool in_range = date.year >= 1900 && date.year <= 2200 && date.hour >= 0 && date.hour < 24 &&
                        date.minute >= 0 && date.minute < 60 && date.second >= 0 && date.second < 61;
  if (!in_range || eraCal2jd(date.year, date.month, date.day, &mjd_zero, &mjd) != 0) return std::nullopt;
  return std::llround(mjd - kGpsEpochMjd) * kDayNs + (date.hour * 60 + date.minute) * 60 * kSecondNs +
         to_nanoseconds(date.second);
}

std::optional<TimeNs> time_from_utc_calendar(const Calendar& date) {
  const std::optional<TimeNs> without_leaps = time_from_gps_calendar(date);
  if (!without_leaps) return std::nullopt;
  return *without_leaps + to_nanoseconds(leap_seconds_on(date));
}

Calendar gps_calendar(TimeNs time_ns) {
  const TimeNs days = time_ns / kDayNs - (time_ns % kDayNs < 0 ? 1 : 0);
  const TimeNs of_day_ns = time_ns - days * kDayNs;
  const auto minutes = static_cast<int>(of_day_ns / (60 * kSecondNs));
  Calendar date{.hour = minutes / 60, .minute = minutes % 60, .second = to_seconds(of_day_ns % (60 * kSecondNs))};
  double fraction = 0;
  eraJd2cal(ERFA_DJM0, kGpsEpochMjd + static_cast<double>(days), &date.year, &date.month, &date.day, &fraction);
  return date;
}

double gps_minus_utc_s(TimeNs time_ns) {
  // The table goes by the UTC date, which for some seconds is still the day before.
  return leap_seconds_on(gps_calendar(time_ns - to_nanoseconds(leap_seconds_on(gps_calendar(time_ns)))));
}

}  // namespace navd
