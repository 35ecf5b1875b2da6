// What the sensors that measure speed along their own axes share.
#pragma once

#include "core/aiding/fusion.h"

namespace navd {

// The speed of the point at `arm_body_m` along an axis that is fixed in the vehicle, through a medium that moves at
// `drift_ecef_m_s`. Adds its sensitivity, times `gain`, to the row.
double speed_along(const Vec3& axis_body, const Vec3& arm_body_m, const Vec3& drift_ecef_m_s, double gain,
                   const Body& body, Row& row);

// The variance of such a speed that its row leaves out: from the gyros' noise on the arm, from a gimbal's angles, and
// from a vague angle between nose and track.
double unmodelled_speed_variance(const Vec3& arm_body_m, const Fusion& fusion);

// For a measurement that has been gated for seconds. While GNSS holds the solution, the sensor's scale is doubted.
// Otherwise, and later, the velocity is.
void recover_speed(Source source, const Measurement& measurement, int scale_state, Fusion& fusion);

}  // namespace navd
