// A simulated receiver at one place, with a front end that has heard its navigation data.
#pragma once

#include "core/gnss/front_end.h"
#include "core/simulation/gnss_receiver.h"

namespace navd::testing {

struct GnssSky {
  explicit GnssSky(const RawGnssPlan& plan, const Geodetic& place = {0.8, 0.2, 300}, std::uint64_t seed = 1);

  // Moves the antenna on at its velocity. Navigation data goes to the front end, and is kept in `broadcast`.
  RawGnssEpoch observe(double after_s = 1);

  Truth antenna;
  Random random;
  GnssReceiver receiver;
  GnssFrontEnd front_end;
  std::vector<GnssNavigationData> broadcast;
};

inline const std::vector<GnssSystem> kThreeSystems = {GnssSystem::kGps, GnssSystem::kGalileo, GnssSystem::kBeidou};

}  // namespace navd::testing
