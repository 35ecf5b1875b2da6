// Foresees the time stamp of the next late observation. A receiver is late at a steady rate, so a snapshot from just
// before that stamp leaves only the lateness itself to be run again. A wrong forecast costs time, and changes no
// result.
#pragma once

#include <array>
#include <variant>

#include "core/base/stored.h"
#include "core/navigator/observation.h"

namespace navd {

class LateForecast {
 public:
  // Sources whose next observation would be older than `oldest_ns` have fallen silent.
  void add(const Observation& observation, bool late, TimeNs oldest_ns);

  // Whether the stamp is expected after the first time, and no later than the second.
  [[nodiscard]] bool falls_in(TimeNs after_ns, TimeNs until_ns) const {
    return after_ns < next_ns_ && next_ns_ <= until_ns;
  }

 private:
  struct Rhythm {
    TimeNs last_ns = 0;
    TimeNs last_late_ns = 0;
    std::array<TimeNs, 2> intervals_ns = {};

    NAVD_STORED(last_ns, last_late_ns, intervals_ns);
  };

  std::array<Rhythm, std::variant_size_v<Reading>> rhythms_;
  TimeNs next_ns_ = 0;

  NAVD_STORED(rhythms_, next_ns_);
};

}  // namespace navd
