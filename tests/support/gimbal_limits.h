// Checks what a simulated gimbal has truly done.
#pragma once

#include <gtest/gtest.h>

#include "core/simulation/gimbal_plant.h"

namespace navd::testing {

inline void expect_within_limits(const GimbalPlant& plant, const GimbalSettings& limits) {
  for (const int axis : kGimbalAxes) {
    SCOPED_TRACE(axis_name(axis));
    const AxisExtremes& most = plant.extremes()[axis];
    EXPECT_LE(most.rate_rad_s, limits.max_rate_rad_s);
    EXPECT_LE(most.accel_rad_s2, limits.max_accel_rad_s2);
    EXPECT_GE(most.reached.min_rad, limits.travel[axis].min_rad);
    EXPECT_LE(most.reached.max_rad, limits.travel[axis].max_rad);
  }
}

inline void expect_still_at(const GimbalMotion& motion, double outer_deg, double inner_deg) {
  EXPECT_NEAR(motion[kOuterAxis].angle_rad / kDegree, outer_deg, 0.02);
  EXPECT_NEAR(motion[kInnerAxis].angle_rad / kDegree, inner_deg, 0.02);
  for (const AxisMotion& axis : motion) EXPECT_NEAR(axis.rate_rad_s, 0, 0.02 * kDegree);
}

}  // namespace navd::testing
