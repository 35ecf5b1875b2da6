#include "client/formats/numbers.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cstdlib>

namespace navd {

std::optional<double> parse_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::optional<TimeNs> parse_seconds(std::string_view text) {
  constexpr double kLargestS = 9e9;
  const std::optional<double> rough_s = parse_number(text);
  if (!rough_s || std::abs(*rough_s) > kLargestS) return std::nullopt;
  if (std::abs(*rough_s) < 1) return to_nanoseconds(*rough_s);

  if (text.front() == '+' || text.front() == '-') text.remove_prefix(1);
  const auto is_exponent = [](char c) { return c == 'e' || c == 'E'; };
  const std::string_view digits(text.begin(), std::ranges::find_if(text, is_exponent));
  const double exponent = digits.size() < text.size() ? parse_number(text.substr(digits.size() + 1)).value_or(0) : 0;
  // How many digits are still to come down to the nanosecond's.
  auto wanted = static_cast<std::int64_t>(std::min(digits.find('.'), digits.size())) + std::llround(exponent) + 9;
  TimeNs time_ns = 0;
  for (const char digit : digits) {
    if (digit == '.') continue;
    if (wanted-- == 0) {
      time_ns += digit >= '5' ? 1 : 0;
      break;
    }
    time_ns = 10 * time_ns + (digit - '0');
  }
  for (; wanted > 0; --wanted) time_ns *= 10;
  return *rough_s < 0 ? -time_ns : time_ns;
}

std::string format_seconds(TimeNs time_ns) {
  std::string text =
      fmt::format("{}{}.{:09}", time_ns < 0 ? "-" : "", std::abs(time_ns / kSecondNs), std::abs(time_ns % kSecondNs));
  text.resize(std::max(text.find_last_not_of('0'), text.find('.') + 1) + 1);
  return text;
}

}  // namespace navd
