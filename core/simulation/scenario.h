// All that defines a simulated run but its seed: what the navigator is told, and what is true.
#pragma once

#include <map>
#include <string>

#include "core/navigator/config.h"
#include "core/simulation/imu_model.h"
#include "core/simulation/sensor.h"

namespace navd {

// A part of the initial state that the navigator is given.
struct GivenError {
  std::optional<Vec3> fixed;  // Told minus true. Without it, it is drawn with the sigma in Config::initial.
};

struct InitialPlan {
  std::optional<GivenError> position_ned_m;
  std::optional<GivenError> velocity_ned_m_s;
  std::optional<GivenError> rpy_rad;
};

struct Scenario {
  Config config;
  MotionPlan motion;
  Installation installation;
  ImuPlan imu;
  InitialPlan initial;
  std::map<std::string, SensorPlan> sensors;  // A sensor's name picks its random stream.
};

}  // namespace navd
