// Reads a CSV table a row at a time, by the names of its columns.
//
// Names may be in any case and order, among others. Cells may be quoted, and parted by commas, tabs or semicolons;
// with semicolons a comma may be the decimal mark. Empty rows and lines that start with # are passed over. Every
// error names the file, the line and the column.
#pragma once

#include <array>
#include <optional>

#include "client/formats/line_reader.h"
#include "core/geo/rotation.h"
#include "core/geo/time.h"

namespace navd {

using Columns3 = std::array<int, 3>;

class TableReader {
 public:
  // Reads the header.
  static absl::StatusOr<TableReader> open(const std::filesystem::path& path);

  // `name` is in lower case.
  [[nodiscard]] std::optional<int> find(std::string_view name) const;
  [[nodiscard]] absl::StatusOr<int> column(std::string_view name) const;
  [[nodiscard]] absl::StatusOr<Columns3> columns(const std::array<std::string, 3>& names) const;

  // The columns that `pattern` names with each letter of `axes` for its "{}", such as ("vel_{}_m_s", "ned").
  [[nodiscard]] absl::StatusOr<Columns3> columns(std::string_view pattern, std::string_view axes) const;
  // The same for columns that may be missing, but only all together.
  [[nodiscard]] absl::StatusOr<std::optional<Columns3>> optional_columns(std::string_view pattern,
                                                                         std::string_view axes) const;

  // Moves to the next row, and is false at the end. After an error it may be called again: it goes on after a bad row
  // (kInvalidArgument), and is false after damage to the file (kDataLoss).
  absl::StatusOr<bool> next();

  // The cells of this row. Text is trimmed, and lasts until `next`.
  [[nodiscard]] std::string_view text(int column) const { return cells_[column]; }
  [[nodiscard]] bool blank(int column) const;  // Empty, or NaN as programs write a missing value.
  [[nodiscard]] bool blank(const Columns3& columns) const;
  [[nodiscard]] absl::StatusOr<double> number(int column) const;  // Finite.
  [[nodiscard]] absl::StatusOr<double> positive(int column) const;
  [[nodiscard]] absl::StatusOr<double> between(int column, double low, double high) const;
  [[nodiscard]] absl::StatusOr<Vec3> vector(const Columns3& columns) const;
  [[nodiscard]] absl::StatusOr<TimeNs> time(int column) const;  // From seconds.

  // "file:line: column: 'cell' <complaint>"
  [[nodiscard]] absl::Status error(int column, std::string_view complaint) const;

  [[nodiscard]] const LineReader& lines() const { return lines_; }

 private:
  explicit TableReader(LineReader lines) : lines_(std::move(lines)) {}
  absl::StatusOr<bool> next_cells();
  void split(std::string_view line);
  [[nodiscard]] std::string_view with_decimal_point(int column, std::string& scratch) const;

  LineReader lines_;
  char separator_ = 0;
  std::int64_t header_line_ = 0;
  std::vector<std::string> names_;
  std::vector<std::string_view> cells_;
};

}  // namespace navd
