#include "client/formats/vehicle_file.h"

#include "client/formats/output_file.h"
#include "proto/convert/config.h"
#include "proto/convert/fields.h"

namespace navd {

absl::StatusOr<v1::VehicleConfig> read_vehicle(const YamlNode& node) {
  v1::VehicleConfig vehicle;
  NAVD_RETURN_IF_ERROR(from_yaml(node, &vehicle));
  NAVD_RETURN_IF_ERROR(node.located(from_proto(vehicle).status()));
  return vehicle;
}

absl::StatusOr<v1::VehicleConfig> read_vehicle_file(const std::filesystem::path& path) {
  NAVD_ASSIGN_OR_RETURN(const YamlNode root, load_yaml(path));
  return read_vehicle(root);
}

absl::StatusOr<v1::VehicleConfig> read_recording_vehicle(RecordingFolder& folder, std::optional<Coupling> coupling) {
  if (std::error_code ignored; !std::filesystem::is_directory(folder.path, ignored)) {
    return invalid("{} is not a folder; a recording is a folder with vehicle.yaml and imu.csv", folder.path.string());
  }
  NAVD_ASSIGN_OR_RETURN(v1::VehicleConfig vehicle, read_vehicle_file(folder.path / "vehicle.yaml"));
  folder.gnss_coupling = coupling.value_or(FieldCheck().coupling("coupling", vehicle.raw_gnss().coupling()));
  if (folder.uses_raw_gnss()) {
    vehicle.mutable_raw_gnss()->set_coupling(to_proto(folder.gnss_coupling));
  } else {
    vehicle.clear_raw_gnss();
  }
  // What a slave took from its master is in the table, so it must not follow a live one too.
  if (vehicle.has_master() && !folder.table("master").empty()) vehicle.mutable_master()->clear_vehicle();
  if (!folder.table("star_altitude").empty() || !folder.table("star_attitude").empty()) {
    v1::CelestialConfig* celestial = vehicle.mutable_celestial();
    if (coupling) celestial->set_coupling(to_proto(*coupling));
  }
  return vehicle;
}

std::optional<Coupling> coupling_named(std::string_view name) {
  if (name.empty()) return std::nullopt;
  return name == "tight" ? Coupling::kTight : Coupling::kLoose;
}

absl::Status write_vehicle_file(const v1::VehicleConfig& vehicle, const std::filesystem::path& path) {
  return write_whole_file(path, to_yaml(vehicle));
}

}  // namespace navd
