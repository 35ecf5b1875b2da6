// How one sensor's files join a recording. Each sensor has a source file that defines a RecordingPart constant.
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <vector>

#include "client/formats/table_reader.h"
#include "client/formats/table_writer.h"
#include "core/navigator/input.h"
#include "core/sensors/coupling.h"

namespace navd {

struct TimedInput {
  // Where it goes in the stream. Input without a time of its own takes that of the first input that needs it.
  TimeNs time_ns = 0;
  Input input;
  std::int64_t line = 0;  // Where it starts in its file.
};

// One sensor's input, in time order.
class InputReader {
 public:
  virtual ~InputReader() = default;

  // Fills `item`, and is false at the end. After an error, which names its place, it is called again. The code
  // kUnavailable is no fault: the row says that its sensor had nothing to give.
  virtual absl::StatusOr<bool> next(TimedInput& item) = 0;
  [[nodiscard]] virtual std::string file() const = 0;
  [[nodiscard]] virtual double progress() const = 0;
};

class InputWriter {
 public:
  virtual ~InputWriter() = default;

  // It is shown all input, and takes that of its own sensor. It makes no file before the first.
  virtual absl::Status write(const Input& input) = 0;
  virtual absl::Status close() = 0;
};

// "imu" for imu.csv, IMU.TSV or imu.csv.gz, and empty for a file that is no table.
std::string table_name_of(std::string_view file);

struct RecordingFolder {
  std::filesystem::path path;
  Coupling gnss_coupling = Coupling::kAutomatic;

  // The folder's own, however the path is written.
  [[nodiscard]] std::string name() const;

  // Refuses to write where that would replace or add a file of this recording.
  [[nodiscard]] absl::Status check_output(const std::filesystem::path& out) const;

  // The names of all that it holds, in order.
  [[nodiscard]] std::vector<std::string> files() const;

  // The file of the table `name`, or an empty path.
  [[nodiscard]] std::filesystem::path table(const std::string& name) const;

  // Whether rover.obs is read instead of the gnss table. Both come from one receiver, so only one is.
  [[nodiscard]] bool uses_raw_gnss() const;
};

// Gives null if the folder has no files of this sensor.
using OpenReader = absl::StatusOr<std::unique_ptr<InputReader>> (*)(const RecordingFolder& folder);
using MakeWriter = std::unique_ptr<InputWriter> (*)(const std::filesystem::path& folder);

// A constant of this type adds a sensor to recordings. `name` is that of its file, without .csv and .gz.
struct RecordingPart {
  RecordingPart(const char* name, OpenReader open_reader, MakeWriter make_writer) noexcept;

  // By name, but with the IMU last: the order of input that has the same time.
  static const std::vector<const RecordingPart*>& all();

  const char* name;
  OpenReader open_reader;
  MakeWriter make_writer;
};

// For a table with one input in each row. `bind` looks up the columns, and returns what reads a row with them.
using RowReader = std::function<absl::StatusOr<Input>(const TableReader& row, TimeNs time_ns)>;
absl::StatusOr<std::unique_ptr<InputReader>> open_rows(const RecordingFolder& folder, const std::string& name,
                                                       absl::StatusOr<RowReader> (*bind)(const TableReader& table));

// For a table that holds inputs of type T.
template <typename T>
class RowWriter : public InputWriter {
 public:
  // The first input decides the columns.
  using Header = std::string (*)(const T& first);
  // Adds one row or more, and ends each.
  using Rows = void (*)(const T& input, TableWriter& table);

  RowWriter(std::filesystem::path path, Header header, Rows rows)
      : path_(std::move(path)), header_(header), rows_(rows) {}

  absl::Status write(const Input& input) override {
    const T* own = std::get_if<T>(&input);
    if (own == nullptr) return absl::OkStatus();
    if (!table_) {
      NAVD_ASSIGN_OR_RETURN(table_, TableWriter::create(path_, header_(*own)));
    }
    rows_(*own, *table_);
    return absl::OkStatus();
  }

  absl::Status close() override { return table_ ? table_->close() : absl::OkStatus(); }

 private:
  std::filesystem::path path_;
  Header header_;
  Rows rows_;
  std::optional<TableWriter> table_;
};

}  // namespace navd
