// Writes a CSV table a cell at a time.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string_view>

#include "core/base/status.h"
#include "core/geo/rotation.h"
#include "core/geo/time.h"

struct gzFile_s;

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
  TableWriter& text(std::string_view value);
  void end_row();

  // Says whether all was written. Without it, the last rows are lost.
  absl::Status close();

 private:
  struct Close {
    void operator()(gzFile_s* file) const;
  };
  void flush();

  std::unique_ptr<gzFile_s, Close> file_;
  std::string name_;
  std::string pending_;
  int write_errno_ = 0;
};

}  // namespace navd
