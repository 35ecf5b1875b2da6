// Runs a plan or a recording through a navigator, and analyses it segment by segment.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "core/base/status.h"
#include "core/observability/health.h"
#include "core/sensors/coupling.h"
#include "core/simulation/scenario.h"

namespace navd {

struct SegmentReport {
  double from_s = 0;  // Since the start.
  double to_s = 0;
  std::string motion;
  bool restarted = false;                      // The analysis starts anew in it, as the filter did.
  std::optional<Observability> observability;  // Absent if no filter ran in it.
  Health health;                               // What a watcher sees at its end.
};

struct SegmentChoices {
  bool alone = false;             // Judge each segment without what came before it.
  std::optional<double> every_s;  // Cut at this interval, and not where the motion changes.
};

std::vector<SegmentReport> analyse_plan(const Scenario& scenario, const SegmentChoices& choices);

// Rows that can't be read are left out, and named on the standard error.
absl::StatusOr<std::vector<SegmentReport>> analyse_recording(const std::filesystem::path& path,
                                                             std::optional<Coupling> coupling,
                                                             const SegmentChoices& choices);

}  // namespace navd
