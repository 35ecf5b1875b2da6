// The section `gimbal` of a scenario's sensors.
#include "client/formats/scenario/scenario_section.h"
#include "core/simulation/gimbal_sensor.h"

namespace navd {
namespace {

void read_gimbal_axis(ScenarioSection& section, int axis, GimbalMechanics& mechanics) {
  const auto read = [&](const char* key, ScenarioSection::Range range, PerAxis& values) {
    values[axis] = section.number(key, range).value_or(values[axis]);
  };
  read("inertia_kg_m2", {1e-3, 1e4}, mechanics.inertia_kg_m2);
  read("dry_friction_n_m", {0, 1e3}, mechanics.dry_friction_n_m);
  read("viscous_friction_n_m_s", {0, 1e3}, mechanics.viscous_friction_n_m_s);
  read("start_deg", {-3600, 3600, kDegree}, mechanics.start_rad);
  if (mechanics.viscous_friction_n_m_s[axis] > 10 * mechanics.inertia_kg_m2[axis]) {
    section.fail("viscous_friction_n_m_s", "is over 10 times the inertia, which the servo's 100 Hz can't resolve");
  }
  for (const TimeSpan& span : read_spans(section, "jams")) mechanics.jams.push_back({axis, span});
}

SensorPlan read_gimbal_sensor(ScenarioSection& section, const Scenario& scenario) {
  if (!scenario.config.gimbal) section.fail("", "needs a gimbal section in the vehicle too");
  GimbalPlan plan;
  GimbalMechanics& mechanics = plan.mechanics;
  for (const int axis : kGimbalAxes) read_gimbal_axis(section.section(axis_name(axis)), axis, mechanics);
  const ScenarioSection::Range fine_angle = {0, 3600, kArcsecond};
  mechanics.encoder_step_rad = section.number("encoder_step_arcsec", fine_angle).value_or(mechanics.encoder_step_rad);
  mechanics.encoder_noise_rad =
      section.number("encoder_noise_arcsec", fine_angle).value_or(mechanics.encoder_noise_rad);
  mechanics.encoders_wrap = section.flag("encoders_wrap").value_or(mechanics.encoders_wrap);
  plan.link = {section.number("link_delay_s", {0, 60}).value_or(0),
               section.number("link_jitter_s", {0, 60}).value_or(0)};
  const Schedule schedule = read_schedule(section, 50);
  mechanics.encoder_outages = schedule.outages;
  return gimbal_sensor(schedule, plan, scenario.config);
}

const ScenarioSensor kGimbalSensor("gimbal", read_gimbal_sensor);

}  // namespace
}  // namespace navd
