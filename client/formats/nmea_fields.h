// The fields of one NMEA sentence. An empty field reads as nothing. So does a bad one, and the first of those is kept
// as the error, so that a reader takes all its fields and then checks once.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "core/base/status.h"
#include "core/geo/time.h"

namespace navd {

// Of the text between "$" and "*".
std::uint8_t nmea_checksum(std::string_view body);

class NmeaFields {
 public:
  // Field 0 is the address, such as GPGGA.
  explicit NmeaFields(std::string_view body);

  [[nodiscard]] std::string_view text(std::size_t index) const { return index < fields_.size() ? fields_[index] : ""; }
  [[nodiscard]] bool ok() const { return error_.ok(); }
  [[nodiscard]] const absl::Status& error() const { return error_; }

  void need(std::size_t count);
  std::optional<double> number(std::size_t index, const char* name, double low, double high);
  std::optional<int> whole(std::size_t index, const char* name, int low, int high);
  std::optional<double> direction_rad(std::size_t index, const char* name);
  // With its unit in the next field.
  std::optional<double> metres(std::size_t index, const char* name, double limit_m);
  // Degrees and minutes, with the hemisphere in the next field.
  std::optional<double> latitude_rad(std::size_t index) { return angle_rad(index, "latitude", 90, "N", "S"); }
  std::optional<double> longitude_rad(std::size_t index) { return angle_rad(index, "longitude", 180, "E", "W"); }
  std::optional<TimeNs> time_of_day_ns(std::size_t index);

  std::nullopt_t refuse(std::size_t index, const char* name, std::string_view complaint);

 private:
  std::optional<double> angle_rad(std::size_t index, const char* name, double limit_deg, std::string_view positive,
                                  std::string_view negative);

  std::vector<std::string_view> fields_;
  absl::Status error_;
};

}  // namespace navd
