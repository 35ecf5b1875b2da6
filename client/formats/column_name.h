// What a column's name says: a quantity and its unit. "Gyro X (°/s)" and "gyro_x_deg_s" say the same.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace navd {

struct ColumnUnit {
  enum class Kind { kTime, kLength, kSpeed, kAcceleration, kAngle, kRate, kPressure, kTemperature, kMagneticField };

  std::string_view name;
  Kind kind;
  double factor;  // To SI.
  double offset = 0;

  [[nodiscard]] bool equals(const ColumnUnit& other) const {
    return kind == other.kind && factor == other.factor && offset == other.offset;
  }
};

std::span<const ColumnUnit> column_units();

// Null unless the whole text is a unit.
const ColumnUnit* unit_named(std::string_view text);

struct ColumnName {
  explicit ColumnName(std::string_view text);

  std::string written;  // In lower case.
  std::string stem;     // The words before the unit, with underscores between.
  const ColumnUnit* unit = nullptr;
  bool two_units = false;  // As in "height_m (ft)".
  bool repeated = false;   // Its table has another column that says the same.
};

}  // namespace navd
