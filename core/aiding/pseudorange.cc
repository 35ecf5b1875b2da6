#include "core/aiding/pseudorange.h"

namespace navd {
namespace {

Measurement measurement_of(SatelliteId satellite) {
  Measurement measurement(1);
  measurement.channel = 100 * static_cast<int>(satellite.system) + satellite.number;
  return measurement;
}

void add_offset(const Filter& filter, int state, Row& row) {
  if (state == kNoState) return;
  row.residual -= filter.value(state);
  row.add(state, 1.0);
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
  add_offset(filter, states.clock_bias, row);
  add_offset(filter, states.system_bias, row);
  add_offset(filter, states.range_error, row);
  measurement.noise(0, 0) = square(states.range_error == kNoState ? range.view.sigma_m() : range.view.white_sigma_m);
  return measurement;
}

Measurement range_rate_measurement(const Range& range, const Antenna& antenna, const Filter& filter, int drift_state) {
  const LineOfSight sight = antenna.sight_of(range);
  Measurement measurement = measurement_of(range.satellite);
  Row& row = measurement.rows[0];
  row.residual = range.rate_residual_m_s(sight);
  antenna.body.add_velocity_terms(-sight.direction_ecef, antenna.arm_body_m, row);
  add_offset(filter, drift_state, row);
  // A position error turns the line of sight, and changes the rate by 0.2 mm/s for each metre. That counts as noise: as
  // a term of the Jacobian it would let the slow drift of the ionosphere pull the position by metres.
  constexpr double kRatePerMetre = 2e-4;
  measurement.noise(0, 0) =
      square(range.view.rate_sigma_m_s) + square(kRatePerMetre) * filter.covariance_block(kPositionState).trace();
  return measurement;
}

}  // namespace navd
