// Reads a table of text a row at a time, by the names of its columns.
//
// Names may be in any case and order, among others, and may give another unit than the one asked for. Cells may be
// quoted, and parted by commas, semicolons, tabs or spaces. A title, empty rows and lines that start with # are passed
// over. Every error names the file, the line and the column.
#pragma once

#include <array>
#include <map>
#include <optional>

#include "client/formats/line_reader.h"
#include "client/formats/table_layout.h"
#include "core/geo/rotation.h"
#include "core/geo/time.h"

namespace navd {

using Columns3 = std::array<int, 3>;

inline constexpr int kMaxColumns = 4096;
inline constexpr int kMaxBreaksInRow = 20;

class TableReader {
 public:
  // Reads the header.
  static absl::StatusOr<TableReader> open(const std::filesystem::path& path);

  // `name` is in lower case. The result stands for the column as read in the unit that `name` ends in. A column of the
  // right quantity without a unit that fits, or with a twin, is an error: at once from `column`, and after `find` when
  // it is read.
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
  [[nodiscard]] std::string_view text(int column) const { return cells_[place_of(column)]; }
  [[nodiscard]] std::string label(int column) const;  // As it was before TableWriter::text.
  [[nodiscard]] bool blank(int column) const;         // Empty, or NaN as programs write a missing value.
  [[nodiscard]] bool blank(const Columns3& columns) const;
  [[nodiscard]] absl::StatusOr<double> number(int column) const;  // Finite. Degrees may come with minutes.
  [[nodiscard]] absl::StatusOr<double> positive(int column) const;
  [[nodiscard]] absl::StatusOr<double> between(int column, double low, double high) const;
  [[nodiscard]] absl::StatusOr<Vec3> vector(const Columns3& columns) const;
  [[nodiscard]] absl::StatusOr<TimeNs> time(int column, int digits = 9) const;  // As parse_seconds.

  // "file:line: column: 'cell' <complaint>"
  [[nodiscard]] absl::Status error(int column, std::string_view complaint) const;
  // "file:line: no column is named <wanted>; the header has ..."
  [[nodiscard]] absl::Status missing(std::string_view wanted) const;

  [[nodiscard]] const std::vector<ColumnName>& names() const { return names_; }
  [[nodiscard]] std::string header_place() const { return fmt::format("{}:{}", lines_.name(), header_line_); }
  [[nodiscard]] const LineReader& lines() const { return lines_; }

 private:
  explicit TableReader(LineReader lines) : lines_(std::move(lines)) {}

  // A column that can't be read just as it stands is numbered place + kMaxColumns * (1 + the wanted unit's index).
  static unsigned place_of(int column) { return static_cast<unsigned>(column) % kMaxColumns; }
  static const ColumnUnit* wanted_unit(int column);

  absl::Status adopt(TableLayout layout);
  absl::Status join_lines();
  [[nodiscard]] std::optional<int> search(std::string_view name) const;
  [[nodiscard]] std::optional<int> minutes_beside(const ColumnName& name) const;
  [[nodiscard]] std::string unit_complaint(int column) const;
  [[nodiscard]] absl::StatusOr<std::string> with_decimal_point(int column) const;
  [[nodiscard]] absl::StatusOr<double> as_written(int column) const;
  [[nodiscard]] absl::StatusOr<double> converted(int column) const;

  LineReader lines_;
  char separator_ = 0;
  char decimal_mark_ = 0;  // Unknown until a cell shows it beyond doubt.
  std::int64_t header_line_ = 0;
  std::vector<ColumnName> names_;
  mutable std::map<std::string, std::optional<int>, std::less<>> found_;  // Some readers ask again in each row.
  std::vector<std::string_view> cells_;
  std::string joined_;  // A row of several lines.
};

}  // namespace navd
