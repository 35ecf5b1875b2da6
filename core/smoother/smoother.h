// The backward pass: gives each row of a finished run the benefit of all measurements, later ones too.
#pragma once

#include <functional>

#include "core/base/status.h"
#include "core/navigator/track.h"

namespace navd {

// Hands out the track's rows in order of time. They have the pose, the velocity, the biases and a master's lever arm,
// each with its sigmas. Memory doesn't grow with the run: the rows wait on the tape. Fails if that can't be read.
absl::Status smooth(const Track& track, const std::function<void(const Solution&)>& take);

}  // namespace navd
