// Range errors that persist for minutes, as a bounded pool of filter states which satellites take in turn.
#pragma once

#include <span>
#include <vector>

#include "core/base/stored.h"
#include "core/filter/filter.h"
#include "core/gnss/range.h"

namespace navd {

class RangeErrorPool {
 public:
  // Gives states to the satellites in view that have none, as far as they go, and to the most precise first.
  void assign(const RawGnssSettings& settings, TimeNs time_ns, std::span<const Range* const> in_view, Filter& filter);

  [[nodiscard]] int state_of(SatelliteId satellite) const;

  // For a satellite without a state: by how much to widen the variance of its persistent error, so that as white noise
  // it tells the filter no more over time than it truly can.
  [[nodiscard]] double whitening() const { return whitening_; }

  // For estimates that a fault or a wrong position has spoilt.
  void release(SatelliteId satellite);
  void forget_all(Filter& filter);

 private:
  struct Holder {
    SatelliteId satellite;
    int state;  // kNoState once it has lost it.
    TimeNs seen_ns;
    double variance_m2;  // That the error would have if nothing measured it.

    NAVD_STORED(satellite, state, seen_ns, variance_m2);
  };

  void drive(const RawGnssSettings& settings, double span_s, std::span<const Range* const> in_view, Filter& filter);
  void give_state(const RawGnssSettings& settings, TimeNs time_ns, const Range& range, int state, Filter& filter);
  int take_state(TimeNs time_ns, std::size_t held_in_view);

  std::vector<Holder> holders_;
  std::vector<int> free_states_;
  int state_count_ = 0;
  std::optional<TimeNs> last_epoch_ns_;
  double whitening_ = 1;

  NAVD_STORED(holders_, free_states_, state_count_, last_epoch_ns_, whitening_);
  void check_stored(StoredCheck& check) const;
};

}  // namespace navd
