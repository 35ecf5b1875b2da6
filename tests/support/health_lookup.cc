#include "tests/support/health_lookup.h"

#include <algorithm>
#include <cmath>

namespace navd::testing {

double degree_of(const Health& health, std::string_view state) {
  if (!health.observability) return NAN;
  const auto found = std::ranges::find(health.observability->states, state, &StateObservability::name);
  return found == health.observability->states.end() ? NAN : found->degree;
}

const HealthReason* reason_with(const Health& health, std::string_view code) {
  const auto found = std::ranges::find(health.reasons, code, &HealthReason::code);
  return found == health.reasons.end() ? nullptr : &*found;
}

const Advice* advice_on(const Health& health, std::string_view subject) {
  const auto found = std::ranges::find(health.advice, subject, &Advice::subject);
  return found == health.advice.end() ? nullptr : &*found;
}

}  // namespace navd::testing
