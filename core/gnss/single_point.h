// Position, velocity and time from one epoch alone, without the satellites that disagree with the rest.
#pragma once

#include "core/gnss/integrity.h"
#include "core/gnss/prepared_epoch.h"

namespace navd {

// Fills in the epoch's views, single point and fix, and marks the ranges that it excludes. There is no fix if the
// satellites are too few, lie too close together, or disagree without showing which is wrong.
void solve_single_point(const RawGnssSettings& settings, const IntegrityLimits& limits, PreparedEpoch& epoch);

}  // namespace navd
