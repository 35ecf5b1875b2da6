// The sections `gnss`, `altimeter` and `master` of a scenario's sensors.
#include "client/formats/scenario/scenario_section.h"
#include "core/simulation/basic_sensors.h"

namespace navd {
namespace {

SensorPlan read_gnss_sensor(ScenarioSection& section, const Scenario& scenario) {
  GnssFixPlan plan;
  plan.lever_arm_body_m = section.vector("lever_arm_m", {-1e3, 1e3}).value_or(scenario.config.gnss.lever_arm_body_m);
  plan.sigma_ned_m = section.vector("sigma_m", {1e-4, 1e5}).value_or(plan.sigma_ned_m);
  plan.velocity_sigma_m_s = section.number("velocity_sigma_m_s", {1e-4, 1e3});
  plan.velocity_lag_s = section.number("velocity_lag_s", {0, 2}).value_or(0);
  return gnss_fix_sensor(read_schedule(section, 1), plan);
}

SensorPlan read_altimeter_sensor(ScenarioSection& section, const Scenario& /*scenario*/) {
  return altimeter_sensor(read_schedule(section, 1), section.number("sigma_m", {1e-4, 1e5}).value_or(1));
}

SensorPlan read_master_sensor(ScenarioSection& section, const Scenario& scenario) {
  if (!scenario.config.master) section.fail("", "needs a master section in the vehicle too");
  const MasterSettings told = scenario.config.master.value_or(MasterSettings());
  const ScenarioSection::Range angle = {0, 10, kDegree};
  const MasterPlan plan = {
      .position_sigma_m = section.number("position_sigma_m", {0, 1e4}).value_or(0),
      .velocity_sigma_m_s = section.number("velocity_sigma_m_s", {0, 100}).value_or(told.velocity_sigma_m_s),
      .attitude_sigma_rad =
          section.number("attitude_sigma_deg", angle).value_or(told.match_attitude ? told.attitude_sigma_rad : 0),
      .gives_rate = section.flag("gives_rate").value_or(true),
      .delay_s = section.number("delay_s", {-2, 2}).value_or(told.delay_s),
      .flexure_sigma_rad = section.number("flexure_sigma_deg", angle).value_or(told.flexure_sigma_rad),
      .flexure_time_s = section.number("flexure_time_s", {0.01, 1e5}).value_or(told.flexure_time_s)};
  return master_sensor(read_schedule(section, 10), plan);
}

const ScenarioSensor kGnssSensor("gnss", read_gnss_sensor);
const ScenarioSensor kAltimeterSensor("altimeter", read_altimeter_sensor);
const ScenarioSensor kMasterSensor("master", read_master_sensor);

}  // namespace
}  // namespace navd
