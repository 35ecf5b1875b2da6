// A vehicle's configuration, between the wire and the core.
#pragma once

#include <string>
#include <string_view>

#include "core/base/status.h"
#include "core/navigator/config.h"
#include "navd/v1/config.pb.h"

namespace navd {

// An error starts with the key's path, as in "imu.gyro_bias_deg_per_h: -1 is not between 0 and 1e+06".
absl::StatusOr<Config> from_proto(const v1::VehicleConfig& message);

// Leaves out what is at its default.
void to_proto(const Config& config, v1::VehicleConfig* out);

// Ids go into logs, metrics and metadata as they are, so only plain ones pass. An error starts with `field`.
absl::Status check_vehicle_id(std::string_view field, const std::string& id);

}  // namespace navd
