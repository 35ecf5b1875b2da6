// Checks a measurement's Jacobian against a numerical one.
#pragma once

#include <gtest/gtest.h>

#include <functional>

#include "core/aiding/body.h"
#include "core/filter/filter.h"

namespace navd::testing {

// A filter with every inertial state, in a general attitude and motion.
Filter moving_filter();

// A turning vehicle with a skewed, turning mount. The rate is corrected by the filter's gyro bias.
Body body_of(const Filter& filter);

// Shifts each state in turn. The residual must fall by the row's weight, to `tolerance` of the row's largest weight.
::testing::AssertionResult jacobian_matches(const Filter& filter,
                                            const std::function<Measurement(const Filter&)>& measure,
                                            double tolerance = 1e-5);

}  // namespace navd::testing
