// Numbers and times as text, in any locale.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/geo/time.h"

namespace navd {

// Empty unless the whole text is a finite number.
std::optional<double> parse_number(std::string_view text);

// Decimal seconds, with or without an exponent, to the nearest nanosecond. A double would lose 0.1 microseconds.
// With `digits` at 6, 3 or 0 the text counts milliseconds, microseconds or nanoseconds.
std::optional<TimeNs> parse_seconds(std::string_view text, int digits = 9);

// Degrees with minutes and perhaps seconds: 51 13.8, 51°13.8', -0:30 or 51°13'48". `sides` is "NS" or "EW" where such a
// letter may stand for the sign.
std::optional<double> parse_degrees(std::string_view text, std::string_view sides = "");

// "1,234,567.5", "1.234,5" or "1 234" without the marks between its thousands. Other text stays as it is, as does
// "1,234", which could have decimals, and "1.234.567", which is how a spreadsheet spoils 1234.567.
std::string without_grouping(const std::string& text);

// To so many significant digits, for a figure that a person will read.
double rounded_to_digits(double value, int digits);

// Exact, and without trailing zeros.
std::string format_seconds(TimeNs time_ns);

}  // namespace navd
