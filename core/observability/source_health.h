// Judges the sources by their fates: whether each is still being fused, and whether its innovations fit.
#pragma once

#include <span>
#include <vector>

#include "core/observability/health.h"
#include "core/observability/window.h"

namespace navd {

// `window` may be null.
SourceHealth judge_source(const SourceStatus& status, TimeNs now_ns, const ObservabilityWindow* window);

struct SensorFindings {
  std::vector<HealthReason> reasons;
  bool all_lost = false;  // There were sensors, and none is being fused.
};

// Reasons go by sensor, as one sensor feeds several sources and may rightly leave some of them idle. `verdicts` are
// those of `statuses`, one for one.
SensorFindings judge_sensors(std::span<const SourceStatus> statuses, std::span<const SourceHealth> verdicts,
                             TimeNs now_ns, bool filter_runs);

}  // namespace navd
