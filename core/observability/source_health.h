// Judges the sources by their fates: whether each is still being fused, and whether its innovations fit.
#pragma once

#include <span>
#include <vector>

#include "core/observability/health.h"
#include "core/observability/window.h"

namespace navd {

struct SourceFindings {
  std::vector<SourceHealth> sources;
  std::vector<HealthReason> reasons;
  bool all_lost = false;  // There were sensors, and none is being fused.
};

// Silence goes by sensor, as one sensor feeds several sources and may rightly leave some of them idle. `window` tells
// each source's usual interval, and may be null.
SourceFindings judge_sources(std::span<const SourceStatus> statuses, TimeNs now_ns, const ObservabilityWindow* window,
                             bool filter_runs);

}  // namespace navd
