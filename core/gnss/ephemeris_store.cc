#include "core/gnss/ephemeris_store.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "core/base/growth.h"

namespace navd {
namespace {

// Smaller is better.
std::pair<bool, TimeNs> misfit(const Ephemeris& ephemeris, TimeNs time_ns) {
  const TimeNs age_ns = time_ns - ephemeris.toe_ns;
  const bool early = ephemeris.satellite.system == GnssSystem::kGalileo && age_ns < 0;
  return {!is_valid_at(ephemeris, time_ns), std::abs(age_ns) + (early ? kLongestEphemerisAgeNs : 0)};
}

}  // namespace

bool is_valid_at(const Ephemeris& ephemeris, TimeNs time_ns) {
  // Galileo's fit starts at its reference time. The others' is centred on it.
  const bool galileo = ephemeris.satellite.system == GnssSystem::kGalileo;
  constexpr TimeNs kHalfFitNs = (2 * 3600 + 60) * kSecondNs;
  const TimeNs age_ns = time_ns - ephemeris.toe_ns;
  return galileo ? age_ns >= -600 * kSecondNs && age_ns <= kLongestEphemerisAgeNs : std::abs(age_ns) <= kHalfFitNs;
}

void EphemerisStore::add(const Ephemeris& ephemeris, TimeNs now_ns) {
  const auto same = std::ranges::equal_range(ephemerides_, ephemeris.satellite, {}, &Ephemeris::satellite);
  auto replaced = std::ranges::find(same, ephemeris.toe_ns, &Ephemeris::toe_ns);
  if (replaced == same.end() && same.size() >= most_per_satellite_) {
    replaced = std::ranges::max_element(same, {}, [now_ns](const Ephemeris& held) { return misfit(held, now_ns); });
  }
  if (replaced == same.end()) {
    const auto place = same.end() - ephemerides_.begin();
    reserve_one_more(ephemerides_);
    ephemerides_.insert(ephemerides_.begin() + place, ephemeris);
  } else {
    *replaced = ephemeris;
  }
}

const Ephemeris* EphemerisStore::best(SatelliteId satellite, TimeNs time_ns) const {
  const auto same = std::ranges::equal_range(ephemerides_, satellite, {}, &Ephemeris::satellite);
  if (same.empty()) return nullptr;
  return &*std::ranges::min_element(same, {}, [time_ns](const Ephemeris& held) { return misfit(held, time_ns); });
}

void EphemerisStore::check_stored(StoredCheck& check) const {
  check.require(std::ranges::is_sorted(ephemerides_, {}, &Ephemeris::satellite), "the ephemerides are out of order");
  for (const Ephemeris& ephemeris : ephemerides_) {
    check.require(is_supported(ephemeris.satellite.system), "an ephemeris is of a system that isn't supported");
  }
}

}  // namespace navd
