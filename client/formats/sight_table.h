// Reads a table of sextant sights.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "core/base/status.h"
#include "core/celestial/running_fix.h"

namespace navd {

// In time order, whatever the order of the rows.
struct SightTable {
  std::vector<TimedSight> sights;
  std::vector<std::string> utc;   // Each sight's time, as written.
  bool lacks_eye_height = false;  // It has angles as read, but no column for the height of eye.
};

absl::StatusOr<SightTable> read_sight_table(const std::filesystem::path& path, double default_sigma_rad);

// YYYY-MM-DDThh:mm:ss, with any decimals. The T may be a space, and Z or +00:00 may follow.
std::optional<TimeNs> parse_utc(std::string_view text);

}  // namespace navd
