// Writes a CSV table a cell at a time.
#pragma once

#include <filesystem>
#include <optional>
#include <string_view>

#include "client/formats/output_file.h"
#include "core/geo/rotation.h"
#include "core/geo/time.h"

namespace navd {

class TableWriter {
 public:
  // As `decimals`: the shortest text that reads back as the same double.
  static constexpr int kExact = -1;

  // `header` is the columns' names with commas between. A path that ends in .gz is compressed, and "-" is the standard
  // output.
  static absl::StatusOr<TableWriter> create(const std::filesystem::path& path, std::string_view header);

  // Each adds cells to the row. What is absent or not finite leaves its cells empty.
  TableWriter& time(TimeNs time_ns);
  TableWriter& number(std::optional<double> value, int decimals = kExact);
  TableWriter& vector(const std::optional<Vec3>& value, int decimals = kExact);
  TableWriter& text(std::string_view value);  // What a spreadsheet would run as a formula gets an apostrophe first.
  void end_row();

  // Says whether all was written. Without it, the last rows are lost.
  absl::Status close();

 private:
  void flush();

  OutputFile file_;
  std::string pending_;
};

}  // namespace navd
