// Height above the ellipsoid, which holds the unstable vertical channel.
#pragma once

#include "core/aiding/fusion.h"
#include "core/sensors/readings.h"

namespace navd {

Measurement altimeter_measurement(const AltimeterReading& reading, const Body& body);
void apply_altimeter(const AltimeterReading& reading, Fusion& fusion);

// Doubts the filter's height if a measurement of it stays gated.
void recover_height(Source source, const Measurement& measurement, Fusion& fusion);

}  // namespace navd
