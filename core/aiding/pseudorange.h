// One satellite's pseudorange and range rate as measurements: residuals and Jacobians.
#pragma once

#include "core/aiding/body.h"
#include "core/filter/filter.h"
#include "core/gnss/range.h"

namespace navd {

// The antenna when the signals arrived, which is `early_s` before the body's instant.
struct Antenna {
  Antenna(const Body& vehicle, const Vec3& arm_m, double early_s);

  [[nodiscard]] LineOfSight sight_of(const Range& range) const {
    return line_of_sight(*range.state, position_ecef_m, velocity_ecef_m_s);
  }

  const Body& body;
  Vec3 arm_body_m;
  Vec3 position_ecef_m;
  Vec3 velocity_ecef_m_s;
};

struct PseudorangeStates {
  int clock_bias = kNoState;
  int system_bias = kNoState;
  int range_error = kNoState;  // Without it, the persistent error counts as noise.
};

Measurement pseudorange_measurement(const Range& range, const Antenna& antenna, const Filter& filter,
                                    const PseudorangeStates& states);
Measurement range_rate_measurement(const Range& range, const Antenna& antenna, const Filter& filter, int drift_state);

}  // namespace navd
