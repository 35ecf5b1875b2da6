// The auxiliary sensors, between the wire and the core. A field of Input and a section of VehicleConfig belong to the
// sensor whose source has their name.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/base/status.h"
#include "core/navigator/input.h"
#include "navd/v1/config.pb.h"
#include "navd/v1/input.pb.h"

namespace navd {

// The field of Input that holds a sensor's readings, and the fields that those must have.
const google::protobuf::FieldDescriptor* auxiliary_field(Source source);
std::vector<std::string> required_fields(Source source);

// Empty if the input is of another kind.
struct AuxiliaryLabel {
  const char* field;
  Source source;
  TimeNs time_ns;
};
std::optional<AuxiliaryLabel> auxiliary_label(const v1::Input& message);

// The input must have such a label. An error starts with the field of the reading.
absl::StatusOr<Input> auxiliary_from_proto(const v1::Input& message);

// Returns false, and does nothing, if the input is of another kind.
bool auxiliary_to_proto(const Input& input, v1::Input* out);

absl::StatusOr<AuxiliarySettings> read_auxiliary_settings(const v1::VehicleConfig& message);
void write_auxiliary_settings(const AuxiliarySettings& settings, v1::VehicleConfig* out);

}  // namespace navd
