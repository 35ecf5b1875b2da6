// Turns raw epochs into prepared ones. It holds the navigation data, so it lives outside the filter's snapshots.
#pragma once

#include "core/base/stored.h"
#include "core/gnss/ephemeris_store.h"
#include "core/gnss/integrity.h"
#include "core/gnss/prepared_epoch.h"
#include "core/gnss/stamp_watch.h"

namespace navd {

class GnssFrontEnd {
 public:
  explicit GnssFrontEnd(const RawGnssSettings& settings);

  void add(const GnssNavigationData& data);
  PreparedEpoch prepare(const RawGnssEpoch& raw);

 private:
  void place_satellite(TimeNs time_ns, double unstamped_bias_m, Range& range) const;

  RawGnssSettings settings_;
  IntegrityLimits limits_;
  EphemerisStore ephemerides_;
  IonosphereTerms ionosphere_;
  StampWatch stamp_watch_;
  std::optional<TimeNs> last_epoch_ns_;
  double rate_variance_ratio_ = 1;  // Seen over configured, in about the last 50 spare range rates.

  NAVD_STORED(ephemerides_, ionosphere_, stamp_watch_, last_epoch_ns_, rate_variance_ratio_);
  NAVD_NOT_STORED(settings_, limits_);
};

}  // namespace navd
