// Everything that a vehicle can send.
#pragma once

#include "core/celestial/observation.h"
#include "core/gimbal/angles.h"
#include "core/gnss/observation.h"
#include "core/sensors/auxiliary.h"
#include "core/sensors/imu.h"
#include "core/sensors/readings.h"

namespace navd {

using Input = VariantWithAuxiliary<ImuSample, GnssFix, AltimeterReading, MasterSolution, RawGnssEpoch,
                                   GnssNavigationData, StarAttitude, StarSights, GimbalAngles>;

}  // namespace navd
