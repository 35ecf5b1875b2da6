// A simulated gimbal in a scenario: it turns the IMU, and its encoders are a sensor.
#pragma once

#include "core/simulation/delay_line.h"
#include "core/simulation/gimbal_plant.h"
#include "core/simulation/scenario.h"

namespace navd {

struct GimbalPlan {
  GimbalMechanics mechanics;
  LinkDelay link;
};

// A controller of the simulation's own runs `config.gimbal->sequence`, so the readings are as in a recording: they say
// nothing of a servo. They are stamped with the servo's ticks, so there are at most 100 a second.
SensorPlan gimbal_sensor(const Schedule& schedule, const GimbalPlan& plan, const Config& config);

// Has `guide` steer the scenario's gimbal instead, for a controller that is elsewhere. The link is then the caller's.
void hand_over_gimbal(Scenario& scenario, const GimbalPlant::Guide& guide);

}  // namespace navd
