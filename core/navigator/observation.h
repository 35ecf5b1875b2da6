// A measurement on its way through the timeline to the aids.
#pragma once

#include <algorithm>
#include <memory>
#include <variant>

#include "core/aiding/sources.h"
#include "core/base/stored.h"
#include "core/gnss/prepared_epoch.h"
#include "core/navigator/input.h"

namespace navd {

using SharedEpoch = std::shared_ptr<const PreparedEpoch>;

// Those of one instant are applied in this order, whatever order they came in.
using Reading = VariantWithAuxiliary<GimbalAngles, MasterSolution, AltimeterReading, StarAttitude, GnssFix, SharedEpoch,
                                     StarSights>;

struct Observation {
  TimeNs time_ns = 0;
  Source source = Source::kImu;  // Where its fate is counted if it never reaches an aid.
  Reading reading;

  NAVD_STORED(time_ns, source, reading);
};

// Whether two observations of one kind and one instant are the same one, sent twice.
inline bool repeats(const Observation& one, const Observation& other) {
  const auto* sights = std::get_if<StarSights>(&one.reading);
  return sights == nullptr || std::ranges::equal(sights->altitudes, std::get<StarSights>(other.reading).altitudes, {},
                                                 &StarAltitude::altitude_rad, &StarAltitude::altitude_rad);
}

}  // namespace navd
