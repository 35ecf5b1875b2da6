// The sections `star_attitude` and `star_altitude` of a scenario's sensors. What they leave out is as the vehicle's
// configuration has it.
#include "client/formats/scenario/scenario_section.h"
#include "core/simulation/star_sensors.h"

namespace navd {
namespace {

constexpr ScenarioSection::Range kStarSigmaRange = {0.01, 3600, kArcsecond};

EarthOrientation read_true_earth(ScenarioSection& section, EarthOrientation earth) {
  earth.ut1_minus_utc_s =
      section.number("ut1_minus_utc_s", {-kLargestUt1MinusUtcS, kLargestUt1MinusUtcS}).value_or(earth.ut1_minus_utc_s);
  return earth;
}

SensorPlan read_star_tracker(ScenarioSection& section, const Scenario& scenario) {
  const CelestialSettings& told = scenario.config.celestial;
  StarTrackerPlan plan{.earth = read_true_earth(section, told.earth), .on_vehicle = told.tracker_on_vehicle};
  plan.sigma_rad = section.number("sigma_arcsec", kStarSigmaRange).value_or(plan.sigma_rad);
  plan.boresight_noise_ratio =
      section.number("boresight_noise_ratio", {0.1, 1000}).value_or(told.boresight_noise_ratio);
  plan.mounting_rpy_rad =
      section.vector("mounting_rpy_deg", {-360, 360, kDegree}).value_or(told.tracker_mounting_rpy_rad);
  return star_tracker_sensor(read_schedule(section, 10), plan);
}

SensorPlan read_star_altitudes(ScenarioSection& section, const Scenario& scenario) {
  StarAltitudePlan plan{.earth = read_true_earth(section, scenario.config.celestial.earth)};
  plan.sigma_rad = section.number("sigma_arcsec", kStarSigmaRange).value_or(plan.sigma_rad);
  const double stars = section.number("stars", {1, 8}).value_or(plan.stars);
  plan.stars = static_cast<int>(stars);
  if (plan.stars != stars) section.fail("stars", "is not a whole number");
  plan.dwell_s = section.number("dwell_s", {0.001, 1e6}).value_or(0);
  return star_altitude_sensor(read_schedule(section, 10), plan);
}

const ScenarioSensor kStarTrackerSensor("star_attitude", read_star_tracker);
const ScenarioSensor kStarAltitudeSensor("star_altitude", read_star_altitudes);

}  // namespace
}  // namespace navd
