// Reads an IMU that prints one sample on each line, by the names of the columns.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "core/base/status.h"
#include "core/sensors/imu.h"

namespace navd {

inline constexpr const char* kDefaultImuColumns =
    "time_gps_s,gyro_x_rad_s,gyro_y_rad_s,gyro_z_rad_s,accel_x_m_s2,accel_y_m_s2,accel_z_m_s2";

enum class ImuClock {
  kGps,     // Since 1980-01-06.
  kWeek,    // GPS time since the start of the week.
  kUnix,    // UTC since 1970.
  kDevice,  // Since any moment, and only roughly at the right rate.
};

class ImuColumns {
 public:
  // Names that it doesn't know are those of columns to pass over.
  static absl::StatusOr<ImuColumns> parse(std::string_view header);

  // Whether a line is meant as a header, be it a good one or not.
  static bool is_header(std::string_view line);

  // The sample's time is on the IMU's own clock.
  [[nodiscard]] absl::StatusOr<ImuSample> read(std::string_view line) const;

  [[nodiscard]] ImuClock clock() const { return clock_; }

 private:
  struct Column {
    std::size_t index = 0;
    double unit = 0;  // Zero while there is no such column.
    std::string name;
  };

  std::size_t count_ = 0;
  ImuClock clock_ = ImuClock::kGps;
  ImuSample::Kind kind_ = ImuSample::Kind::kRates;
  Column time_;
  std::array<Column, 6> values_;  // Gyros, then accelerometers.
};

}  // namespace navd
