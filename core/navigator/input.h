// Everything that a vehicle can send.
#pragma once

#include <variant>

#include "core/sensors/imu.h"
#include "core/sensors/readings.h"

namespace navd {

using Input = std::variant<ImuSample, GnssFix, AltimeterReading, MasterSolution>;

}  // namespace navd
