// Simulated GPS, Galileo and BeiDou satellites, evenly spread over orbits of their systems' size and tilt.
#pragma once

#include <vector>

#include "core/gnss/observation.h"

namespace navd {

// 30 satellites of GPS, and 24 each of Galileo and of BeiDou's medium orbits. The ephemerides of different reference
// times describe the same orbits and clocks.
std::vector<Ephemeris> nominal_constellation(GnssSystem system, TimeNs toe_ns);

}  // namespace navd
