#include "client/formats/numbers.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdlib>
#include <utility>

#include "client/formats/line_reader.h"

namespace navd {
namespace {

constexpr std::array<double, 19> kPowersOfTen = {1,    1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8, 1e9,
                                                 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18};

// Most cells are up to 18 digits with a point among them, and reading just those takes half the time of
// std::from_chars.
struct ShortDecimal {
  std::int64_t digits = 0;
  std::size_t decimals = 0;

  bool read(std::string_view text) {
    if (text.empty() || text.size() > 18 || text == ".") return false;
    const auto take_digits = [&](std::size_t at) {
      for (; at < text.size() && absl::ascii_isdigit(text[at]); ++at) digits = 10 * digits + (text[at] - '0');
      return at;
    };
    const std::size_t point = take_digits(0);
    if (point == text.size()) return true;
    decimals = text.size() - point - 1;
    return text[point] == '.' && take_digits(point + 1) == text.size();
  }
};

}  // namespace

std::optional<double> parse_number(std::string_view text) {
  const bool negative = text.starts_with('-');
  // Both numbers are exact as doubles, so their quotient is rounded correctly.
  if (ShortDecimal plain; plain.read(text.substr(negative ? 1 : 0)) && plain.digits < std::int64_t{1} << 53) {
    return static_cast<double>(plain.digits) / kPowersOfTen[plain.decimals] * (negative ? -1 : 1);
  }
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::optional<TimeNs> parse_seconds(std::string_view text, int digits) {
  constexpr double kLargestNs = 9e18;
  if (ShortDecimal plain; plain.read(text) && std::cmp_less_equal(plain.decimals, digits)) {
    const double factor = kPowersOfTen[digits - plain.decimals];
    if (static_cast<double>(plain.digits) * factor > kLargestNs) return std::nullopt;
    return plain.digits * static_cast<std::int64_t>(factor);
  }
  const std::optional<double> rough = parse_number(text);
  if (!rough || std::abs(*rough) * kPowersOfTen[digits] > kLargestNs) return std::nullopt;
  if (std::abs(*rough) < 1) return std::llround(*rough * kPowersOfTen[digits]);

  if (text.front() == '+' || text.front() == '-') text.remove_prefix(1);
  const auto is_exponent = [](char c) { return c == 'e' || c == 'E'; };
  const std::string_view mantissa(text.begin(), std::ranges::find_if(text, is_exponent));
  const double exponent =
      mantissa.size() < text.size() ? parse_number(text.substr(mantissa.size() + 1)).value_or(0) : 0;
  // How many digits are still to come down to the nanosecond's.
  auto wanted =
      static_cast<std::int64_t>(std::min(mantissa.find('.'), mantissa.size())) + std::llround(exponent) + digits;
  TimeNs time_ns = 0;
  for (const char digit : mantissa) {
    if (digit == '.') continue;
    if (wanted-- == 0) {
      time_ns += digit >= '5' ? 1 : 0;
      break;
    }
    time_ns = 10 * time_ns + (digit - '0');
  }
  for (; wanted > 0; --wanted) time_ns *= 10;
  return *rough < 0 ? -time_ns : time_ns;
}

std::optional<double> parse_degrees(std::string_view text, std::string_view sides) {
  // Each sign becomes the letter of its unit. A lone \xB0 is the degree sign of Windows' Western code page.
  std::string plain = absl::StrReplaceAll({text.data(), text.size()}, {{"°", "d"},
                                                                       {"º", "d"},
                                                                       {"\xB0", "d"},
                                                                       {"''", "s"},
                                                                       {"\"\"", "s"},
                                                                       {"\"", "s"},
                                                                       {"″", "s"},
                                                                       {"”", "s"},
                                                                       {"'", "m"},
                                                                       {"′", "m"},
                                                                       {"’", "m"}});
  if (plain.empty()) return std::nullopt;
  double sign = plain.front() == '-' ? -1 : 1;
  if (plain.front() == '-' || plain.front() == '+') {
    plain.erase(0, 1);
  } else if (sides.find(plain.front()) != std::string_view::npos) {
    sign = plain.front() == sides[0] ? 1 : -1;
    plain.erase(0, 1);
  } else if (sides.find(plain.back()) != std::string_view::npos) {
    sign = plain.back() == sides[0] ? 1 : -1;
    plain.pop_back();
  }
  std::string_view rest = trimmed(plain);
  double angle_deg = 0;
  double parts_per_degree = 1;
  for (const char letter : {'d', 'm', 's'}) {
    const std::string_view figure = rest.substr(0, rest.find_first_not_of("0123456789."));
    const std::optional<double> value = parse_number(figure);
    if (!value || (letter != 'd' && *value >= 60)) return std::nullopt;
    angle_deg += *value / parts_per_degree;
    parts_per_degree *= 60;
    rest = trimmed(rest.substr(figure.size()));
    const bool joins = rest.size() > 1 && (rest.front() == ':' || rest.front() == '-');
    if (joins || rest.starts_with(letter)) rest = trimmed(rest.substr(1));
    if (rest.empty()) return sign * angle_deg;
    if (figure.find('.') != std::string_view::npos) break;
  }
  return std::nullopt;
}

std::string without_grouping(const std::string& text) {
  constexpr const char* kDigits = "0123456789";
  const std::size_t start = text.starts_with('-') || text.starts_with('+') ? 1 : 0;
  std::size_t at = text.find_first_not_of(kDigits, start);
  if (at == std::string::npos || at == start || at > start + 3 || text[start] == '0') return text;
  const char mark = text[at];
  std::string plain = text.substr(0, at);
  int groups = 0;
  for (; at < text.size() && text[at] == mark; at += 4, ++groups) {
    if (std::min(text.find_first_not_of(kDigits, at + 1), text.size()) != at + 4) return text;
    plain.append(text, at + 1, 3);
  }
  const bool has_decimals = at < text.size() && (text[at] == '.' || text[at] == ',');
  const bool certain =
      mark == ' ' || mark == '\'' || (mark == ',' && (has_decimals || groups > 1)) || (mark == '.' && has_decimals);
  return certain && (has_decimals || at == text.size()) ? plain + text.substr(at) : text;
}

double rounded_to_digits(double value, int digits) {
  return parse_number(fmt::format("{:.{}g}", value, digits)).value_or(value);
}

std::string format_seconds(TimeNs time_ns) {
  std::string text =
      fmt::format("{}{}.{:09}", time_ns < 0 ? "-" : "", std::abs(time_ns / kSecondNs), std::abs(time_ns % kSecondNs));
  text.resize(std::max(text.find_last_not_of('0'), text.find('.') + 1) + 1);
  return text;
}

}  // namespace navd
