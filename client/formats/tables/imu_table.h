// The `imu` table of a recording, as rates or as increments.
#pragma once

#include "client/formats/recording_part.h"

namespace navd {

// Looks up the columns, and returns what reads an ImuSample with them.
absl::StatusOr<RowReader> bind_imu(const TableReader& table);

}  // namespace navd
