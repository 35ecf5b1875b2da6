// Makes a recording from the logs of receivers and of other programs. Memory doesn't grow with their length.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/base/status.h"
#include "core/geo/time.h"

namespace navd {

// What a log may leave unsaid.
struct ImportSettings {
  std::optional<TimeNs> noon_ns;  // Of the day on which it starts.
  std::optional<int> week;        // In which it starts.
  std::optional<double> geoid_separation_m;
  bool replace = false;  // Tables that the folder has already.
  std::function<void(const std::string&)> warn = [](const std::string&) {};
};

struct ImportedTable {
  std::string file;
  std::int64_t rows = 0;
  TimeNs first_ns = 0;
  TimeNs last_ns = 0;
};

struct ImportSummary {
  std::vector<ImportedTable> tables;
  std::vector<std::string> notes;  // What was assumed or left out.
  std::int64_t bad_records = 0;
  absl::Status damage;  // Of a log whose good part was imported.
};

// Each log's format is told from its content. The folder's other files stay, and after an error it is as it was.
absl::StatusOr<ImportSummary> import_logs(const std::vector<std::filesystem::path>& logs,
                                          const std::filesystem::path& folder, const ImportSettings& settings);

}  // namespace navd
