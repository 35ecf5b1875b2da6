// A least-squares fix from several stars as a measurement: loose coupling.
#pragma once

#include "core/aiding/body.h"
#include "core/celestial/fix.h"
#include "core/filter/filter.h"

namespace navd {

// The residual runs north and east in the filter's level plane, to where the fix's vertical meets that plane.
Measurement star_fix_measurement(const StarFix& fix, const Body& body, int ut1_state);

// The fix's own error in Earth-fixed axes, with the given sigmas for the height and for UT1.
Mat3 fix_covariance_ecef(const StarFix& fix, double height_m, double height_sigma_m, double ut1_sigma_s);

}  // namespace navd
