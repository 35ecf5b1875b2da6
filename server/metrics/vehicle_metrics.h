// One vehicle's report as Prometheus series.
#pragma once

#include "navd/v1/vehicle.pb.h"
#include "server/metrics/metric_set.h"

namespace navd {

// Labels come from the id and from fixed sets of names, so a vehicle can't make more series than its states and
// sources.
void add_vehicle_metrics(const v1::Vehicle& vehicle, MetricSet& metrics);

}  // namespace navd
