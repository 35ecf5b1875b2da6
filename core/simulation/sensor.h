// How an aiding sensor joins a simulation: a model that measures the world, and a schedule that says when.
#pragma once

#include <functional>
#include <vector>

#include "core/navigator/input.h"
#include "core/simulation/random.h"
#include "core/simulation/world.h"

namespace navd {

// In seconds from the start. The end is not part of it.
struct TimeSpan {
  double from_s = 0;
  double to_s = 0;
};

struct Schedule {
  double rate_hz = 1;
  double first_s = 0;
  double latency_s = 0;  // From a measurement's time until it is delivered.
  std::vector<TimeSpan> outages;
};

// Appends what the sensor gives at `time_ns`, if anything. Times rise from call to call.
using SensorModel = std::function<void(TimeNs time_ns, std::vector<Input>& out)>;

struct SensorPlan {
  Schedule schedule;
  // Called once for each run. The world and the random stream, which is this sensor's own, outlive the model.
  std::function<SensorModel(World& world, Random& random)> start;
};

}  // namespace navd
