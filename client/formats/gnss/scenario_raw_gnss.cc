// The section `raw_gnss` of a scenario's sensors.
#include "client/formats/scenario/scenario_section.h"
#include "core/simulation/gnss_receiver.h"

namespace navd {
namespace {

constexpr ScenarioSection::Range kAnyTimeS = {0, 1e8};

TimeSpan read_when(ScenarioSection& keys) {
  const TimeSpan when = {keys.number("from_s", kAnyTimeS).value_or(0), keys.number("to_s", kAnyTimeS).value_or(1e9)};
  if (when.to_s <= when.from_s) keys.fail("to_s", "must be after from_s");
  return when;
}

std::vector<GnssSystem> read_systems(ScenarioSection& section) {
  constexpr std::string_view kSimulated = "GEC";
  const std::string letters = section.text("systems").value_or("G");
  if (letters.empty() || letters.find_first_not_of(kSimulated) != std::string::npos) {
    section.fail("systems", "takes letters out of GEC");
  }
  std::vector<GnssSystem> systems;
  for (std::size_t i = 0; i < kSimulated.size(); ++i) {
    if (letters.find(kSimulated[i]) != std::string::npos) systems.push_back(static_cast<GnssSystem>(i));
  }
  return systems;
}

SkyMask read_sky_mask(ScenarioSection& keys) {
  SkyMask mask{read_when(keys), keys.number("wall_elevation_deg", {0, 89, kDegree}).value_or(0)};
  if (const std::optional<double> most = keys.number("most_satellites", {0, 100})) {
    mask.most_satellites = static_cast<int>(*most);
  }
  return mask;
}

SatelliteFault read_satellite_fault(ScenarioSection& keys) {
  SatelliteFault fault{read_when(keys)};
  if (const std::optional<std::string> name = keys.text("satellite")) {
    fault.satellite = satellite_from_name(*name);
    if (!fault.satellite) keys.fail("satellite", "is no name such as G05");
  }
  fault.step_m = keys.number("step_m", {-1e6, 1e6}).value_or(0);
  fault.ramp_m_s = keys.number("ramp_m_s", {-1e3, 1e3}).value_or(0);
  return fault;
}

SensorPlan read_raw_gnss_sensor(ScenarioSection& section, const Scenario& scenario) {
  RawGnssPlan plan{.systems = read_systems(section), .noise = scenario.config.raw_gnss};
  plan.lever_arm_body_m = section.vector("lever_arm_m", {-1e3, 1e3}).value_or(scenario.config.gnss.lever_arm_body_m);
  for (const auto& [key, sigma] : {std::pair("pseudorange_sigma_m", &plan.noise.pseudorange_sigma_m),
                                   std::pair("range_rate_sigma_m_s", &plan.noise.range_rate_sigma_m_s),
                                   std::pair("range_error_sigma_m", &plan.noise.range_error_sigma_m)}) {
    *sigma = section.number(key, {0, 1e3}).value_or(*sigma);
  }
  plan.noiseless = section.flag("perfect").value_or(false);
  plan.gives_doppler = section.flag("gives_doppler").value_or(true);
  plan.gives_states = section.flag("gives_states").value_or(false);
  plan.repeat_s = section.number("repeat_s", kAnyTimeS).value_or(0);
  for (ScenarioSection* keys : section.list("masks", "mask")) plan.masks.push_back(read_sky_mask(*keys));
  for (ScenarioSection* keys : section.list("faults", "fault")) plan.faults.push_back(read_satellite_fault(*keys));
  for (ScenarioSection* keys : section.list("clock_steps", "step")) {
    plan.clock_steps.push_back({keys->required("at_s", kAnyTimeS), keys->required("step_ms", {-5, 5, 1e-3})});
  }
  return raw_gnss_sensor(read_schedule(section, 1), plan);
}

const ScenarioSensor kRawGnssSensor("raw_gnss", read_raw_gnss_sensor);

}  // namespace
}  // namespace navd
