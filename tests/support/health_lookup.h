// Finds the parts of a health report by name.
#pragma once

#include <string_view>

#include "core/observability/health.h"

namespace navd::testing {

// NaN, which fails every comparison, if there is no such state or no observability yet.
double degree_of(const Health& health, std::string_view state);

// Null if there is none.
const HealthReason* reason_with(const Health& health, std::string_view code);
const Advice* advice_on(const Health& health, std::string_view subject);

}  // namespace navd::testing
