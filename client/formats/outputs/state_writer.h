// Writes navigation states to a file as CSV, GeoJSON, KML or NMEA. Memory doesn't grow with their number.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/base/status.h"
#include "core/geo/time.h"
#include "navd/v1/state.pb.h"

namespace navd {

struct OutputSettings {
  std::string format;  // One of output_formats(). If empty, the file's extension decides, and CSV is the default.
  std::string label;   // Of the track. Any text.
  bool with_master = false;
  std::optional<double> geoid_separation_m;  // KML and NMEA count heights from sea level.
};

std::vector<std::string> output_formats();

class StateWriter {
 public:
  static absl::StatusOr<std::unique_ptr<StateWriter>> create(const std::filesystem::path& path,
                                                             const OutputSettings& settings);
  virtual ~StateWriter() = default;

  // Says that there was GNSS input at this time, ahead of the states that follow from it.
  virtual void note_gnss(TimeNs /*time_ns*/) {}
  virtual void write(const v1::State& state) = 0;
  virtual absl::Status close() = 0;
};

}  // namespace navd
