// A replay in this process whose states all come at the end, from the backward pass.
#pragma once

#include <filesystem>

#include "client/navctl/replay_target.h"

namespace navd {

// What the pass needs waits on disk, in `scratch_folder`.
absl::StatusOr<std::unique_ptr<ReplayTarget>> smoothing_target(const v1::VehicleConfig& config, double rate_hz,
                                                               const std::filesystem::path& scratch_folder,
                                                               const ReplayTarget::Listener& listener);

// Beside the output, which has room and is seldom memory in disguise, as /tmp may be. For a stream or a device,
// $TMPDIR.
std::filesystem::path scratch_folder_for(const std::string& out);

}  // namespace navd
