// An operator's acts, by whichever port they come. Each checks the caller's role, and logs who did what and how it
// went.
#pragma once

#include "server/access/caller.h"
#include "server/fleet/directory.h"

namespace navd {

absl::Status reset_vehicle(Directory& fleet, const Caller& caller, const v1::ResetVehicleRequest& request);
absl::Status delete_vehicle(Directory& fleet, const Caller& caller, const v1::DeleteVehicleRequest& request);
absl::Status command_gimbal(Directory& fleet, const Caller& caller, const v1::CommandGimbalRequest& request,
                            v1::CommandGimbalResponse* out);
absl::Status back_up_fleet(Directory& fleet, const Caller& caller, v1::BackUpResponse* out);

}  // namespace navd
