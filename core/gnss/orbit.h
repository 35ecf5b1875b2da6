// Broadcast orbits and clocks, by the interface specifications of GPS, Galileo, BeiDou and QZSS.
#pragma once

#include <span>

#include "core/base/status.h"
#include "core/gnss/observation.h"

namespace navd {

// An ephemeris is a fit, and holds only with the constants that it was fitted with.
struct SystemConstants {
  double gm_m3_s2;
  double earth_rate_rad_s;
  TimeNs behind_gps_ns;  // Of the system's own time.
};
SystemConstants constants_of(GnssSystem system);

// The time nearest to `near_ns` that lies `second_of_week` into a week.
TimeNs nearest_time_of_week(double second_of_week, TimeNs near_ns);

// A real-valued term of an ephemeris, and the bounds that any navigation satellite keeps within.
struct EphemerisTerm {
  const char* name;
  double Ephemeris::* member;
  double low;
  double high;
};
std::span<const EphemerisTerm> ephemeris_terms();

// Names the first term that no navigation satellite can have.
absl::Status check_ephemeris(const Ephemeris& ephemeris);

// At GPS time `time_ns` plus `offset_s`.
SatelliteState satellite_state(const Ephemeris& ephemeris, GnssSignal signal, TimeNs time_ns, double offset_s = 0);

// When the signal left. The receiver's clock error is in both the time and the pseudorange, and cancels.
SatelliteState state_at_transmission(const Ephemeris& ephemeris, GnssSignal signal, TimeNs receiver_time_ns,
                                     double pseudorange_m);

}  // namespace navd
