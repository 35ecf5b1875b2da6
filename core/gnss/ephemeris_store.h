// Holds ephemerides, and chooses the one that fits a time.
#pragma once

#include <cstddef>
#include <vector>

#include "core/base/stored.h"
#include "core/gnss/observation.h"

namespace navd {

// No ephemeris is used further from its reference time.
inline constexpr TimeNs kLongestEphemerisAgeNs = kDayNs / 6;

bool is_valid_at(const Ephemeris& ephemeris, TimeNs time_ns);

class EphemerisStore {
 public:
  explicit EphemerisStore(std::size_t most_per_satellite) : most_per_satellite_(most_per_satellite) {}

  // Replaces one with the same reference time. Where the satellite has too many, the one that fits `now_ns` worst goes.
  void add(const Ephemeris& ephemeris, TimeNs now_ns);

  // The one that fits best, valid or not. Null if the satellite has none.
  [[nodiscard]] const Ephemeris* best(SatelliteId satellite, TimeNs time_ns) const;

 private:
  std::size_t most_per_satellite_;
  std::vector<Ephemeris> ephemerides_;  // Sorted by satellite.

  NAVD_STORED(ephemerides_);
  NAVD_NOT_STORED(most_per_satellite_);
  void check_stored(StoredCheck& check) const;
};

}  // namespace navd
