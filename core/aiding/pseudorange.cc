#include "core/aiding/pseudorange.h"

namespace navd {
namespace {

Measurement measurement_of(SatelliteId satellite) {
  Measurement measurement(1);
  measurement.channel = 100 * static_cast<int>(satellite.system) + satellite.number;
  return measurement;
}

void add_offset(const Filter& filter, int state, double weight, Row& row) {
  if (state == kNoState) return;
  row.residual -= weight * filter.value(state);
  row.add(state, weight);
}

}  // namespace

Antenna::Antenna(const Body& vehicle, const Vec3& arm_m, double early_s)
    : body(vehicle),
      arm_body_m(arm_m),
      position_ecef_m(vehicle.position_of(arm_m) - vehicle.velocity_of(arm_m) * early_s),
      velocity_ecef_m_s(vehicle.velocity_of(arm_m) - vehicle.acceleration_ecef_m_s2 * early_s) {}

Measurement pseudorange_measurement(const Range& range, const Antenna& antenna, const Filter& filter,
                                    const PseudorangeStates& states) {
  const LineOfSight sight = antenna.sight_of(range);
  Measurement measurement = measurement_of(range.satellite);
  Row& row = measurement.rows[0];
  row.residual = range.residual_m(sight);
  antenna.body.add_position_terms(-sight.direction_ecef, antenna.arm_body_m, row);
  add_offset(filter, states.clock_bias, 1, row);
  add_offset(filter, states.system_bias, 1, row);
  add_offset(filter, states.range_error, range.view.persistent_sigma_m, row);
  measurement.noise(0, 0) = square(states.range_error == kNoState ? range.view.sigma_m() : range.view.white_sigma_m);
  return measurement;
}

Measurement range_rate_measurement(const Range& range, const Antenna& antenna, const Filter& filter, int drift_state) {
  const LineOfSight sight = antenna.sight_of(range);
  Measurement measurement = measurement_of(range.satellite);
  Row& row = measurement.rows[0];
  row.residual = range.rate_residual_m_s(sight);
  antenna.body.add_velocity_terms(-sight.direction_ecef, antenna.arm_body_m, row);
  // A kilometre of position error turns the line of sight by enough to change the rate by 0.2 m/s.
  const Vec3 relative_m_s = range.state->velocity_ecef_m_s - antenna.velocity_ecef_m_s;
  row.add(kPositionState,
          (sight.direction_ecef * sight.direction_ecef.dot(relative_m_s) - relative_m_s) / sight.range_m);
  add_offset(filter, drift_state, 1, row);
  measurement.noise(0, 0) = square(range.view.rate_sigma_m_s);
  return measurement;
}

}  // namespace navd
