// The sections of a scenario's auxiliary sensors. Where a sensor is, and how it is turned, default to what the vehicle
// is told.
#include "client/formats/scenario/scenario_section.h"
#include "core/simulation/auxiliary_sensors.h"

namespace navd {
namespace {

constexpr ScenarioSection::Range kAuxiliaryArm = {-1e3, 1e3};
constexpr ScenarioSection::Range kAuxiliaryTurn = {-360, 360, kDegree};
constexpr ScenarioSection::Range kAuxiliaryScale = {-50, 50, 0.01};

SensorPlan read_wheel_speed_sensor(ScenarioSection& section, const Scenario& scenario) {
  const WheelSpeedSettings& told = scenario.config.auxiliary.wheel_speed;
  WheelSpeedPlan plan{.has_sign = told.has_sign};
  plan.lever_arm_body_m = section.vector("lever_arm_m", kAuxiliaryArm).value_or(told.lever_arm_body_m);
  plan.sigma_m_s = section.number("sigma_m_s", {1e-4, 100}).value_or(plan.sigma_m_s);
  plan.scale_error = section.number("scale_error_percent", kAuxiliaryScale).value_or(0);
  return wheel_speed_sensor(read_schedule(section, 10), plan);
}

SensorPlan read_body_velocity_sensor(ScenarioSection& section, const Scenario& scenario) {
  const BodyVelocitySettings& told = scenario.config.auxiliary.body_velocity;
  BodyVelocityPlan plan;
  plan.lever_arm_body_m = section.vector("lever_arm_m", kAuxiliaryArm).value_or(told.lever_arm_body_m);
  plan.mounting_rpy_rad = section.vector("mounting_rpy_deg", kAuxiliaryTurn).value_or(told.mounting_rpy_rad);
  plan.sigma_m_s = section.number("sigma_m_s", {1e-4, 100}).value_or(plan.sigma_m_s);
  plan.scale_error = section.number("scale_error_percent", kAuxiliaryScale).value_or(0);
  plan.current_ned_m_s = section.vector("current_ned_m_s", {-100, 100});
  plan.axes = section.choice("axes", {"x", "xy", "xyz"}).value_or(2) + 1;
  return body_velocity_sensor(read_schedule(section, 2), plan);
}

SensorPlan read_dual_antenna_sensor(ScenarioSection& section, const Scenario& scenario) {
  const std::optional<Vec3>& told = scenario.config.auxiliary.dual_antenna.baseline_body_m;
  if (!told) section.fail("", "needs a dual_antenna section in the vehicle too");
  DualAntennaPlan plan;
  plan.baseline_body_m = section.vector("baseline_m", kAuxiliaryArm).value_or(told.value_or(plan.baseline_body_m));
  plan.heading_sigma_rad = section.number("heading_sigma_deg", {1e-4, 45, kDegree}).value_or(plan.heading_sigma_rad);
  plan.pitch_sigma_rad = section.number("pitch_sigma_deg", {1e-4, 45, kDegree});
  return dual_antenna_sensor(read_schedule(section, 2), plan);
}

SensorPlan read_magnetometer_sensor(ScenarioSection& section, const Scenario& scenario) {
  const MagnetometerSettings& told = scenario.config.auxiliary.magnetometer;
  if (!told.declination_rad) section.fail("", "needs a magnetometer section in the vehicle too");
  MagnetometerPlan plan;
  plan.declination_rad = section.number("declination_deg", kAuxiliaryTurn).value_or(told.declination_rad.value_or(0));
  plan.dip_rad = section.number("dip_deg", {-90, 90, kDegree}).value_or(plan.dip_rad);
  plan.strength_t = section.number("strength_ut", {1, 1e3, kMicrotesla}).value_or(plan.strength_t);
  plan.mounting_rpy_rad = section.vector("mounting_rpy_deg", kAuxiliaryTurn).value_or(told.mounting_rpy_rad);
  plan.hard_iron_t = section.vector("hard_iron_ut", {-1e3, 1e3, kMicrotesla}).value_or(told.hard_iron_t);
  plan.sigma_t = section.number("sigma_ut", {1e-4, 100, kMicrotesla}).value_or(plan.sigma_t);
  return magnetometer_sensor(read_schedule(section, 10), plan);
}

SensorPlan read_barometer_sensor(ScenarioSection& section, const Scenario& scenario) {
  BarometerPlan plan;
  plan.lever_arm_body_m =
      section.vector("lever_arm_m", kAuxiliaryArm).value_or(scenario.config.auxiliary.barometer.lever_arm_body_m);
  plan.sigma_pa = section.number("sigma_pa", {1e-3, 1e4}).value_or(plan.sigma_pa);
  plan.ground_pressure_pa = section.number("ground_pressure_pa", {8e4, 1.2e5}).value_or(plan.ground_pressure_pa);
  plan.ground_temperature_k = section.number("ground_temperature_k", {200, 340}).value_or(plan.ground_temperature_k);
  return barometer_sensor(read_schedule(section, 10), plan);
}

const ScenarioSensor kWheelSpeedSensor("wheel_speed", read_wheel_speed_sensor);
const ScenarioSensor kBodyVelocitySensor("body_velocity", read_body_velocity_sensor);
const ScenarioSensor kDualAntennaSensor("dual_antenna", read_dual_antenna_sensor);
const ScenarioSensor kMagnetometerSensor("magnetometer", read_magnetometer_sensor);
const ScenarioSensor kBarometerSensor("barometer", read_barometer_sensor);

}  // namespace
}  // namespace navd
