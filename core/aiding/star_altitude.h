// One star's altitude above the true horizon as a measurement: tight coupling.
#pragma once

#include "core/aiding/body.h"
#include "core/celestial/fix.h"
#include "core/filter/filter.h"

namespace navd {

// The horizon comes from outside the INS, so the altitude depends on position and not on attitude. The position's
// covariance sets the noise that stands for the circle's curvature.
Measurement star_altitude_measurement(const PositionCircle& circle, const Body& body,
                                      const Mat3& position_covariance_ecef_m2, int ut1_state);

}  // namespace navd
