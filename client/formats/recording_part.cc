#include "client/formats/recording_part.h"

#include <absl/strings/ascii.h>

#include <algorithm>

#include "client/formats/time_columns.h"

namespace navd {
namespace {

std::vector<const RecordingPart*>& recording_parts() {
  static std::vector<const RecordingPart*> parts;
  return parts;
}

class RowInputReader : public InputReader {
 public:
  RowInputReader(TableReader table, TimeColumns times, RowReader read_row)
      : table_(std::move(table)), times_(times), read_row_(std::move(read_row)) {}

  absl::StatusOr<bool> next(TimedInput& item) override {
    NAVD_ASSIGN_OR_RETURN(const bool more, given_up_ ? false : table_.next());
    if (!more) return false;
    item.line = table_.lines().line_number();
    const absl::StatusOr<TimeNs> time_ns = times_.read(table_);
    if (!time_ns.ok()) {
      // If the first row leaves the time scale open, so do all the others.
      given_up_ = !timed_ && absl::IsFailedPrecondition(time_ns.status());
      return given_up_ ? absl::DataLossError(time_ns.status().message()) : time_ns.status();
    }
    timed_ = true;
    item.time_ns = *time_ns;
    NAVD_ASSIGN_OR_RETURN(item.input, read_row_(table_, item.time_ns));
    return true;
  }

  [[nodiscard]] std::string file() const override { return table_.lines().name(); }
  [[nodiscard]] double progress() const override { return table_.lines().progress(); }

 private:
  TableReader table_;
  TimeColumns times_;
  RowReader read_row_;
  bool timed_ = false;
  bool given_up_ = false;
};

}  // namespace

std::string RecordingFolder::name() const {
  std::error_code ignored;
  return std::filesystem::canonical(path, ignored).filename();
}

std::string table_name_of(std::string_view file) {
  std::string name = absl::AsciiStrToLower({file.data(), file.size()});
  if (name.ends_with(".gz")) name.resize(name.size() - 3);
  return name.ends_with(".csv") || name.ends_with(".tsv") ? name.substr(0, name.size() - 4) : "";
}

std::vector<std::string> RecordingFolder::files() const {
  std::vector<std::string> names;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(path, ignored)) names.push_back(entry.path().filename());
  std::ranges::sort(names);
  return names;
}

std::filesystem::path RecordingFolder::table(const std::string& name) const {
  if (std::filesystem::path usual = plain_or_gzip(path / (name + ".csv")); !usual.empty()) return usual;
  for (const std::string& file : files()) {
    if (table_name_of(file) == name) return path / file;
  }
  return {};
}

bool RecordingFolder::uses_raw_gnss() const {
  const bool has_rover = !plain_or_gzip(path / "rover.obs").empty() || !plain_or_gzip(path / "rover.ubx").empty();
  return has_rover && (gnss_coupling == Coupling::kTight || table("gnss").empty());
}

RecordingPart::RecordingPart(const char* name, OpenReader open_reader, MakeWriter make_writer) noexcept
    : name(name), open_reader(open_reader), make_writer(make_writer) {
  recording_parts().push_back(this);
  std::ranges::sort(recording_parts(), {}, [](const RecordingPart* part) {
    const std::string_view key = part->name;
    return std::pair(key == "imu", key);
  });
}

const std::vector<const RecordingPart*>& RecordingPart::all() { return recording_parts(); }

absl::StatusOr<std::unique_ptr<InputReader>> open_rows(const RecordingFolder& folder, const std::string& name,
                                                       absl::StatusOr<RowReader> (*bind)(const TableReader& table)) {
  const std::filesystem::path path = folder.table(name);
  if (path.empty()) return nullptr;
  NAVD_ASSIGN_OR_RETURN(TableReader table, TableReader::open(path));
  NAVD_ASSIGN_OR_RETURN(const TimeColumns times, TimeColumns::find(table));
  NAVD_ASSIGN_OR_RETURN(RowReader read_row, bind(table));
  return std::make_unique<RowInputReader>(std::move(table), times, std::move(read_row));
}

}  // namespace navd
