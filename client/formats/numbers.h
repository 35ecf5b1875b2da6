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
std::optional<TimeNs> parse_seconds(std::string_view text);

// Exact, and without trailing zeros.
std::string format_seconds(TimeNs time_ns);

}  // namespace navd
