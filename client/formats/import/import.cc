#include "client/formats/import/import.h"

#include <absl/cleanup/cleanup.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "client/formats/import/importers.h"
#include "client/formats/vehicle_file.h"

namespace navd {
namespace {

// The files in the folder that those of `summary` would replace or hide.
std::vector<std::filesystem::path> files_in_the_way(const ImportSummary& summary, const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> files;
  for (const ImportedTable& table : summary.tables) {
    for (const char* suffix : {"", ".gz"}) {
      const std::filesystem::path file = folder / (table.file + suffix);
      if (std::error_code ignored; std::filesystem::exists(file, ignored)) files.push_back(file);
    }
  }
  return files;
}

absl::Status move_tables(const ImportSummary& summary, const std::filesystem::path& from,
                         const std::filesystem::path& to, bool replace) {
  const std::vector<std::filesystem::path> old_files = files_in_the_way(summary, to);
  if (!old_files.empty() && !replace) {
    return absl::AlreadyExistsError(old_files.front().string() + " is already there; --replace writes over it");
  }
  std::error_code error;
  for (const ImportedTable& table : summary.tables) {
    std::filesystem::rename(from / table.file, to / table.file, error);
    if (!error) std::filesystem::remove(to / (table.file + ".gz"), error);
    if (error) return invalid("cannot write {}: {}", (to / table.file).string(), error.message());
  }
  return absl::OkStatus();
}

absl::Status settle_vehicle(v1::VehicleConfig vehicle, const std::filesystem::path& folder,
                            std::vector<std::string>& notes) {
  const std::filesystem::path path = folder / "vehicle.yaml";
  if (std::error_code ignored; std::filesystem::exists(path, ignored)) {
    const std::string said = to_yaml(vehicle);
    notes.push_back("vehicle.yaml stays as it was." +
                    (vehicle.ByteSizeLong() == 0 ? "" : " The logs suggest:\n" + said.substr(0, said.size() - 1)));
    return absl::OkStatus();
  }
  if (!vehicle.has_imu()) {
    vehicle.mutable_imu()->set_grade(v1::IMU_GRADE_CONSUMER);
    notes.emplace_back("vehicle.yaml assumes a consumer IMU: check its grade, and the antenna's lever arm.");
  }
  if (vehicle.platform() == v1::PLATFORM_UNSPECIFIED) {
    vehicle.set_platform(v1::PLATFORM_AIR);
    notes.emplace_back("vehicle.yaml says `platform: air`, which assumes nothing. A car drifts less with `land`.");
  }
  return write_vehicle_file(vehicle, path);
}

}  // namespace

absl::StatusOr<ImportSummary> import_logs(const std::vector<std::filesystem::path>& logs,
                                          const std::filesystem::path& folder, const ImportSettings& settings) {
  std::vector<std::pair<LogFormat, std::filesystem::path>> known;
  for (const std::filesystem::path& log : logs) {
    NAVD_ASSIGN_OR_RETURN(const LogFormat format, format_of_log(log));
    const auto same = [&, error = std::error_code()](const auto& other) mutable {
      return std::filesystem::equivalent(other.second, log, error);
    };
    if (std::ranges::any_of(known, same)) return invalid("{} is named twice", log.string());
    known.emplace_back(format, log);
  }
  std::ranges::stable_sort(known, {}, [](const auto& log) { return log.first; });

  std::error_code error;
  const bool is_new = std::filesystem::create_directories(folder, error);
  std::string staging = folder / ".import-XXXXXX";
  if (error || mkdtemp(staging.data()) == nullptr) {
    return invalid("cannot write in {}: {}", folder.string(), error ? error.message() : std::strerror(errno));
  }
  const absl::Cleanup tidy = [&] {
    std::filesystem::remove_all(staging, error);
    if (is_new) std::filesystem::remove(folder, error);  // Only if it is still empty.
  };

  NAVD_ASSIGN_OR_RETURN(RecordingWriter writer, RecordingWriter::create(staging, false));
  ImportSink sink(std::move(writer), staging, settings);
  for (const auto& [format, log] : known) NAVD_RETURN_IF_ERROR(import_log(log, format, sink));
  NAVD_ASSIGN_OR_RETURN(ImportSummary summary, sink.close());
  NAVD_RETURN_IF_ERROR(move_tables(summary, staging, folder, settings.replace));
  NAVD_RETURN_IF_ERROR(settle_vehicle(sink.vehicle(), folder, summary.notes));
  if (RecordingFolder{folder}.table("imu").empty()) summary.notes.emplace_back("A replay also needs imu.csv.");
  return summary;
}

}  // namespace navd
