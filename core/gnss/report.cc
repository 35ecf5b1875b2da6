#include "core/gnss/report.h"

namespace navd {

std::string_view name_of(SatelliteUse use) {
  constexpr std::array<std::string_view, 8> kNames = {"used",      "excluded",     "below_mask",      "weak",
                                                      "unhealthy", "no_ephemeris", "stale_ephemeris", "no_fix"};
  return kNames[static_cast<int>(use)];
}

}  // namespace navd
