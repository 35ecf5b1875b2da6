// One filter with its aids. While the heading is unknown there are several.
#pragma once

#include <optional>

#include "core/aiding/auxiliary_aids.h"
#include "core/aiding/celestial_aid.h"
#include "core/aiding/gnss_fix.h"
#include "core/aiding/hold_position.h"
#include "core/aiding/master.h"
#include "core/aiding/no_sideslip.h"
#include "core/aiding/raw_gnss.h"
#include "core/base/boxed.h"
#include "core/base/stored.h"
#include "core/navigator/config.h"
#include "core/navigator/observation.h"

namespace navd {

// For our own fixes, which have no lag, and whose errors last as long as those of the ranges.
GnssSettings single_point_settings(const Config& config);

struct Hypothesis {
  // The seed has every part set.
  Hypothesis(const Config& config, const Seed& seed, const Instant& instant, Ledger earlier);

  void advance(const ImuStep& raw);

  // Hands a reading to its aid.
  void apply(const Config& config, const Reading& reading, Fusion& fusion);

  Filter filter;
  Ledger ledger;
  Vec3 acceleration_ecef_m_s2 = Vec3::Zero();

  GnssFixAid gnss;
  Boxed<GnssFixAid> single_point;  // Takes our own fixes in loose coupling.
  Boxed<RawGnssAid> raw_gnss;
  Boxed<CelestialAid> celestial;
  Boxed<MasterAid> master;
  std::optional<NoSideslipAid> no_sideslip;
  std::optional<HoldPositionAid> hold;
  AuxiliaryAids auxiliary;

  NAVD_STORED(filter, ledger, acceleration_ecef_m_s2, gnss, single_point, raw_gnss, celestial, master, no_sideslip,
              hold, auxiliary);
  void check_stored(StoredCheck& check) const { check.states_fit(filter.size()); }
};

}  // namespace navd
