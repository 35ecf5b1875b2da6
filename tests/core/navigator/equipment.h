// Scenarios for the tests of the auxiliary sensors, and ways to fit one to a vehicle.
#pragma once

#include "core/simulation/auxiliary_sensors.h"
#include "tests/core/navigator/scenarios.h"

namespace navd::testing {

// Already under way, and steady for 20 s, in which GNSS alone can't find the heading.
inline Scenario cruise(Platform platform, double speed_m_s, const Schedule& fixes = {2}) {
  Scenario scenario = town_drive(fixes);
  scenario.config.platform = platform;
  scenario.motion.speed_m_s = speed_m_s;
  scenario.motion.segments = {{20}, {.duration_s = 15, .turn_rad = 2}, {5}, {.duration_s = 20, .turn_rad = -3}};
  return scenario;
}

inline Scenario parked(double duration_s) {
  Scenario scenario = town_drive();
  scenario.motion.segments = {{duration_s}};
  return scenario;
}

inline Scenario with_wheel(Scenario scenario, double scale_error, const Schedule& schedule = {10}) {
  WheelSpeedSettings& told = scenario.config.auxiliary.wheel_speed;
  told.lever_arm_body_m = {0, 0.8, 0.5};
  scenario.sensors["wheel"] = wheel_speed_sensor(schedule, {told.lever_arm_body_m, 0.05, scale_error, told.has_sign});
  return scenario;
}

inline Scenario with_antennas(Scenario scenario, const DualAntennaPlan& plan = {}) {
  scenario.config.auxiliary.dual_antenna.baseline_body_m = plan.baseline_body_m;
  scenario.sensors["antennas"] = dual_antenna_sensor({5}, plan);
  return scenario;
}

inline Scenario with_magnetometer(Scenario scenario, const MagnetometerPlan& plan = {}) {
  scenario.config.auxiliary.magnetometer.declination_rad = plan.declination_rad;
  scenario.config.auxiliary.magnetometer.mounting_rpy_rad = plan.mounting_rpy_rad;
  scenario.sensors["magnetometer"] = magnetometer_sensor({10}, plan);
  return scenario;
}

}  // namespace navd::testing
