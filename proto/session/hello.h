// Checks the first message of a stream. The client library does so too, to fail before it connects.
#pragma once

#include "core/base/status.h"
#include "core/navigator/config.h"
#include "navd/v1/stream.pb.h"

namespace navd {

// An error starts with the field's path, as in "config.imu: is required".
absl::StatusOr<Config> check_hello(const v1::Hello& hello);

double state_rate_of(const v1::Hello& hello);
absl::Status check_state_rate(double state_rate_hz);

}  // namespace navd
