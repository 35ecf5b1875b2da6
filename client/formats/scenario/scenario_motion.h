// Reads a planned motion from YAML.
#pragma once

#include "client/formats/scenario/scenario_section.h"

namespace navd {

// From the keys `start`, `banks`, `motion`, `repeat` and `oscillations`. An impossible segment is named by its number.
MotionPlan read_motion_plan(ScenarioSection& root);

}  // namespace navd
