// The messages of gimbal.proto, to and from their core types.
#pragma once

#include "core/base/status.h"
#include "core/gimbal/profile.h"
#include "core/gimbal/report.h"
#include "core/gimbal/settings.h"
#include "navd/v1/gimbal.pb.h"

namespace navd {

absl::StatusOr<GimbalAngles> from_proto(const v1::GimbalAngles& angles);
absl::StatusOr<GimbalSettings> from_proto(const v1::GimbalConfig& config);
absl::StatusOr<GimbalCommand> from_proto(const v1::GimbalCommand& command);
absl::StatusOr<GimbalRequest> from_proto(const v1::CommandGimbalRequest& request);

void to_proto(const GimbalAngles& angles, v1::GimbalAngles* out);
void to_proto(const GimbalSettings& settings, v1::GimbalConfig* out);
void to_proto(const GimbalCommand& command, v1::GimbalCommand* out);
void to_proto(const GimbalReport& report, v1::GimbalReport* out);

}  // namespace navd
