// Puts a smoothed error into a row's solution.
#pragma once

#include "core/navigator/track.h"
#include "core/smoother/hindsight.h"

namespace navd {

// `last` is the last row of the same filter, which says whether the heading was ever found.
Solution corrected_row(const TrackRow& row, const SmoothedError& error, const TrackRow& last);

}  // namespace navd
