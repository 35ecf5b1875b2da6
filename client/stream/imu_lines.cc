#include "client/stream/imu_lines.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <iterator>
#include <vector>

#include "client/formats/line_reader.h"
#include "client/formats/numbers.h"
#include "client/formats/table_layout.h"

namespace navd {
namespace {

constexpr std::pair<std::string_view, ImuClock> kImuClocks[] = {{"time_gps", ImuClock::kGps},
                                                                {"time_week", ImuClock::kWeek},
                                                                {"time_unix", ImuClock::kUnix},
                                                                {"time_device", ImuClock::kDevice}};

struct ImuQuantity {
  std::string_view stem;
  ColumnUnit::Kind unit_kind;
  const char* usual_unit;
  ImuSample::Kind kind;
  int first;  // In `values_`.
};

constexpr ImuQuantity kImuQuantities[] = {
    {"gyro", ColumnUnit::Kind::kRate, "rad_s", ImuSample::Kind::kRates, 0},
    {"accel", ColumnUnit::Kind::kAcceleration, "m_s2", ImuSample::Kind::kRates, 3},
    {"dtheta", ColumnUnit::Kind::kAngle, "rad", ImuSample::Kind::kIncrements, 0},
    {"dvel", ColumnUnit::Kind::kSpeed, "m_s", ImuSample::Kind::kIncrements, 3}};

// A header and its lines needn't have the same separator, since the header may come from the command line.
std::vector<std::string_view> imu_cells(std::string_view line) {
  const auto has = [&](char c) { return line.find(c) != std::string_view::npos; };
  std::vector<std::string_view> cells;
  split_cells(trimmed(line), has(';') ? ';' : has(',') ? ',' : ' ', cells);
  if (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

}  // namespace

bool ImuColumns::is_header(std::string_view line) {
  const std::string text = absl::AsciiStrToLower({line.data(), line.size()});
  const auto has = [&](const char* word) { return text.find(word) != std::string::npos; };
  return has("time") && (has("gyr") || has("dtheta")) && imu_cells(line).size() >= 7;
}

absl::StatusOr<ImuColumns> ImuColumns::parse(std::string_view header) {
  if (header.starts_with("\xEF\xBB\xBF")) header.remove_prefix(3);
  ImuColumns columns;
  std::optional<ImuSample::Kind> kind;
  for (const std::string_view cell : imu_cells(header)) {
    const ColumnName name(cell);
    const std::size_t index = columns.count_++;
    const auto claim = [&](Column& column, ColumnUnit::Kind unit_kind, const char* usual_unit) {
      if (name.unit == nullptr || name.unit->kind != unit_kind || name.two_units) {
        return invalid("{}: needs one fitting unit, as in {}_{}", name.written, name.stem, usual_unit);
      }
      if (column.unit != 0) return invalid("{} and {} say the same", column.name, name.written);
      column = {index, name.unit->factor, name.written};
      return absl::OkStatus();
    };
    for (const auto& [stem, clock] : kImuClocks) {
      if (name.stem != stem) continue;
      NAVD_RETURN_IF_ERROR(claim(columns.time_, ColumnUnit::Kind::kTime, "s"));
      columns.clock_ = clock;
    }
    for (const ImuQuantity& quantity : kImuQuantities) {
      for (int axis = 0; axis < 3; ++axis) {
        if (name.stem != fmt::format("{}_{}", quantity.stem, "xyz"[axis])) continue;
        if (kind && *kind != quantity.kind) return invalid("{}: rates and increments can't be mixed", name.written);
        kind = columns.kind_ = quantity.kind;
        NAVD_RETURN_IF_ERROR(claim(columns.values_[quantity.first + axis], quantity.unit_kind, quantity.usual_unit));
      }
    }
  }
  if (columns.time_.unit == 0) return invalid("no column is time_gps_s, time_week_s, time_unix_s or time_device_s");
  for (const ImuQuantity& quantity : kImuQuantities) {
    for (int axis = 0; axis < 3; ++axis) {
      if (quantity.kind != columns.kind_ || columns.values_[quantity.first + axis].unit != 0) continue;
      return invalid("no column is {}_{}_{}", quantity.stem, "xyz"[axis], quantity.usual_unit);
    }
  }
  return columns;
}

absl::StatusOr<ImuSample> ImuColumns::read(std::string_view line) const {
  // Beside semicolons, a comma is the decimal mark.
  std::string with_points;
  if (line.find(';') != std::string_view::npos) {
    std::ranges::replace_copy(line, std::back_inserter(with_points), ',', '.');
    line = with_points;
  }
  const std::vector<std::string_view> cells = imu_cells(line);
  // Lost bytes can join two lines or two cells, and the count is what shows it.
  if (cells.size() != count_) return invalid("has {} cells, not {}", cells.size(), count_);
  const auto refuse = [&](const Column& column, const char* what) {
    return invalid("{}: '{}' is not {}", column.name, cells[column.index].substr(0, 40), what);
  };

  ImuSample sample{.kind = kind_};
  std::optional<TimeNs> time_ns = parse_seconds(cells[time_.index]);
  if (time_.unit != 1) {
    const double time_s = parse_number(cells[time_.index]).value_or(-1) * time_.unit;
    time_ns = time_s >= 0 && time_s < 9e9 ? std::optional(to_nanoseconds(time_s)) : std::nullopt;
  }
  if (!time_ns || *time_ns < 0 || *time_ns > 5'000'000'000 * kSecondNs) return refuse(time_, "a time");
  if (clock_ == ImuClock::kWeek && *time_ns > kWeekNs) return refuse(time_, "within a week");
  sample.time_ns = *time_ns;
  for (int i = 0; i < 6; ++i) {
    const std::optional<double> value = parse_number(cells[values_[i].index]);
    if (!value) return refuse(values_[i], "a number");
    (i < 3 ? sample.gyro : sample.accel)[i % 3] = *value * values_[i].unit;
  }
  return sample;
}

}  // namespace navd
