// Where the importers put what they read: it checks and counts the records, and writes the tables.
#pragma once

#include <map>

#include "client/formats/import/import.h"
#include "client/formats/recording.h"
#include "navd/v1/config.pb.h"

namespace navd {

struct TruthRow {
  TimeNs time_ns = 0;
  Geodetic place;
  Vec3 velocity_ned_m_s;
  Vec3 rpy_rad;
};

class ImportSink {
 public:
  ImportSink(RecordingWriter writer, std::filesystem::path folder, ImportSettings settings)
      : writer_(std::move(writer)), folder_(std::move(folder)), settings_(std::move(settings)) {}

  [[nodiscard]] const ImportSettings& settings() const { return settings_; }
  // What the logs say of the vehicle.
  v1::VehicleConfig& vehicle() { return vehicle_; }

  // Starts a log. Those that share a table must be of one format, and come in time order.
  void begin(std::string log, std::string format);
  [[nodiscard]] bool has_from_other_format(const std::string& file) const;
  [[nodiscard]] bool took_any() const { return took_any_; }

  // A record that can't be true is skipped, with a warning that starts with what `place` gives. An error ends the
  // import.
  using Place = std::function<std::string()>;
  absl::Status add(const char* file, TimeNs time_ns, const Input& input, const Place& place);
  absl::Status add_fix(const GnssFix& fix, const Place& place) { return add("gnss.csv", fix.time_ns, fix, place); }
  absl::Status add_truth(const TruthRow& row);
  // Counts a record of a file that is copied.
  absl::Status count(const std::string& file, TimeNs time_ns);
  absl::Status append_to_rover(const std::filesystem::path& log);

  void skip(const absl::Status& cause);
  void count_without_fix(std::int64_t epochs = 1) { without_fix_ += epochs; }
  void note(const std::string& text);

  // The GPS time of a second of the week, by the settings or by what was read before. It follows a rollover.
  absl::StatusOr<TimeNs> time_in_week(double second);
  void suggest_week(int week) { settings_.week = settings_.week.value_or(week); }

  absl::StatusOr<ImportSummary> close();

 private:
  struct Tally : ImportedTable {
    std::string log;  // That the last row came from.
    std::string format;
    TimeNs previous_ns = 0;
    std::int64_t steps_back = 0;
  };

  RecordingWriter writer_;
  std::optional<TableWriter> truth_;
  std::optional<OutputFile> rover_;
  std::filesystem::path folder_;
  ImportSettings settings_;
  v1::VehicleConfig vehicle_;
  std::string log_;
  std::string format_;
  bool took_any_ = false;
  std::optional<TimeNs> first_in_week_ns_;
  std::optional<TimeNs> last_in_week_ns_;  // Of this log.
  std::map<std::string, Tally> tallies_;
  std::int64_t without_fix_ = 0;
  ImportSummary summary_;
};

}  // namespace navd
