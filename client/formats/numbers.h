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

// Exact, and without trailing zeros.
std::string format_seconds(TimeNs time_ns);

}  // namespace navd
