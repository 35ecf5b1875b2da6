// Zero velocity and zero rate, for a land vehicle that stands.
#pragma once

#include "core/aiding/fusion.h"
#include "core/inertial/vibration.h"

namespace navd {

// Whether the IMU is quiet and the filter agrees that the vehicle neither moves nor gathers speed.
bool is_standing(const QuietDetector& detector, const Fusion& fusion);

Measurement zero_velocity_measurement(const Body& body);

// Over the detector's last two periods, for an IMU that is fixed in the vehicle.
Measurement zero_rate_measurement(const QuietDetector& detector, const Filter& filter, const Body& body);

}  // namespace navd
