// One vehicle's report as Prometheus series.
#pragma once

#include "server/fleet/directory.h"
#include "server/metrics/metric_set.h"

namespace navd {

// Labels come from the id and from fixed sets of names, so a vehicle can't make more series than its states and
// sources. An idle vehicle has only those of its silence.
void add_vehicle_metrics(const VehicleView& view, MetricSet& metrics);

}  // namespace navd
