// Reads a table of sextant sights.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "client/formats/dates.h"
#include "core/base/status.h"
#include "core/celestial/running_fix.h"

namespace navd {

// In time order, whatever the order of the rows.
struct SightTable {
  std::vector<TimedSight> sights;
  std::vector<std::string> utc;              // Each sight's time, as written.
  std::vector<std::string> missing_columns;  // Corrections that angles as read usually come with.
};

absl::StatusOr<SightTable> read_sight_table(const std::filesystem::path& path, double default_sigma_rad);

}  // namespace navd
