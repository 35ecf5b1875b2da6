// Reads and writes vehicle.yaml.
#pragma once

#include <filesystem>

#include "client/formats/recording_part.h"
#include "client/formats/yaml.h"
#include "navd/v1/config.pb.h"

namespace navd {

// The values are checked as a server would check them, and an error names the file and line.
absl::StatusOr<v1::VehicleConfig> read_vehicle(const YamlNode& node);
absl::StatusOr<v1::VehicleConfig> read_vehicle_file(const std::filesystem::path& path);

// The vehicle of a recording, with the sections that its files call for. A `coupling` overrides that of both GNSS and
// stars. It sets the folder's coupling, which decides the files that are read.
absl::StatusOr<v1::VehicleConfig> read_recording_vehicle(RecordingFolder& folder, std::optional<Coupling> coupling);

// From "loose" or "tight". Empty for empty text.
std::optional<Coupling> coupling_named(std::string_view name);

absl::Status write_vehicle_file(const v1::VehicleConfig& vehicle, const std::filesystem::path& path);

}  // namespace navd
