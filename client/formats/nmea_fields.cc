#include "client/formats/nmea_fields.h"

#include <algorithm>

#include "client/formats/numbers.h"
#include "core/base/units.h"

namespace navd {

std::uint8_t nmea_checksum(std::string_view body) {
  std::uint8_t sum = 0;
  for (const char c : body) sum ^= static_cast<std::uint8_t>(c);
  return sum;
}

NmeaFields::NmeaFields(std::string_view body) {
  for (std::size_t start = 0; start <= body.size();) {
    const std::size_t end = std::min(body.find(',', start), body.size());
    fields_.push_back(body.substr(start, end - start));
    start = end + 1;
  }
}

void NmeaFields::need(std::size_t count) {
  if (fields_.size() > count) return;
  error_.Update(invalid("{}: has {} fields, and needs {}", text(0), fields_.size() - 1, count));
}

std::nullopt_t NmeaFields::refuse(std::size_t index, const char* name, std::string_view complaint) {
  error_.Update(invalid("{}: {}: '{}' {}", text(0), name, text(index), complaint));
  return std::nullopt;
}

std::optional<double> NmeaFields::number(std::size_t index, const char* name, double low, double high) {
  if (text(index).empty()) return std::nullopt;
  const std::optional<double> value = parse_number(text(index));
  if (!value) return refuse(index, name, "is not a number");
  if (*value < low || *value > high) return refuse(index, name, fmt::format("is not between {} and {}", low, high));
  return value;
}

std::optional<int> NmeaFields::whole(std::size_t index, const char* name, int low, int high) {
  const std::optional<double> value = number(index, name, low, high);
  if (!value) return std::nullopt;
  if (*value != std::floor(*value)) return refuse(index, name, "is not a whole number");
  return static_cast<int>(*value);
}

std::optional<double> NmeaFields::direction_rad(std::size_t index, const char* name) {
  const std::optional<double> degrees = number(index, name, -180, 360);
  return degrees ? std::optional(*degrees * kDegree) : std::nullopt;
}

std::optional<double> NmeaFields::metres(std::size_t index, const char* name, double limit_m) {
  const std::string_view unit = text(index + 1);
  if (!unit.empty() && unit != "M") return refuse(index + 1, name, "is not the unit M");
  return number(index, name, -limit_m, limit_m);
}

std::optional<double> NmeaFields::angle_rad(std::size_t index, const char* name, double limit_deg,
                                            std::string_view positive, std::string_view negative) {
  const std::optional<double> packed = number(index, name, 0, 100 * limit_deg);
  if (!packed) return std::nullopt;
  const double degrees = std::floor(*packed / 100);
  const double minutes = *packed - 100 * degrees;
  // Decimal degrees would otherwise pass for minutes.
  if (minutes > 60 || text(index).find('.') < (limit_deg > 90 ? 4 : 3)) {
    return refuse(index, name, "is not in degrees and minutes");
  }
  const std::string_view side = text(index + 1);
  if (side != positive && side != negative) {
    return refuse(index + 1, name, fmt::format("is neither {} nor {}", positive, negative));
  }
  return (side == positive ? kDegree : -kDegree) * (degrees + minutes / 60);
}

std::optional<TimeNs> NmeaFields::time_of_day_ns(std::size_t index) {
  const std::string_view stamp = text(index);
  if (stamp.empty()) return std::nullopt;
  const bool shaped =
      std::min(stamp.find('.'), stamp.size()) == 6 && stamp.find_first_not_of("0123456789.") == std::string_view::npos;
  const TimeNs packed_ns = shaped ? parse_seconds(stamp).value_or(-1) : -1;
  const TimeNs hours = packed_ns / (10'000 * kSecondNs);
  const TimeNs minutes = packed_ns / (100 * kSecondNs) % 100;
  const TimeNs seconds_ns = packed_ns % (100 * kSecondNs);
  if (packed_ns < 0 || hours > 23 || minutes > 59 || seconds_ns >= 61 * kSecondNs) {
    return refuse(index, "time", "is not hhmmss");
  }
  return (60 * hours + minutes) * 60 * kSecondNs + seconds_ns;
}

}  // namespace navd
