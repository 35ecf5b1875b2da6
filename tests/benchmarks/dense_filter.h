// The yardstick for the navigator's cost: a textbook 21-state filter, with dense fixed-size matrices, that propagates
// its covariance at each IMU sample. It has no alignment, gate, constraints or late data.
#pragma once

#include <span>

#include "core/navigator/config.h"
#include "core/navigator/input.h"
#include "core/navigator/solution.h"

namespace navd {

// Runs from an aligned solution through IMU samples and GNSS fixes, and returns the last position in ECEF.
Vec3 run_dense_filter(const Config& config, const Solution& start, std::span<const Input> inputs);

}  // namespace navd
