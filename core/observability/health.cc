#include "core/observability/health.h"

#include <array>

namespace navd {

std::string_view name_of(HealthLevel level) {
  constexpr std::array<std::string_view, 4> kNames = {"good", "aligning", "degraded", "bad"};
  return kNames.at(static_cast<std::size_t>(level));
}

std::string_view name_of(Consistency consistency) {
  constexpr std::array<std::string_view, 4> kNames = {"unknown", "consistent", "too_large", "too_small"};
  return kNames.at(static_cast<std::size_t>(consistency));
}

}  // namespace navd
