// Settings for celestial aiding.
#pragma once

#include <optional>

#include "core/geo/rotation.h"
#include "core/sensors/coupling.h"

namespace navd {

// Leap seconds keep UT1-UTC within 0.9 s. This is the sigma of an even spread over that range.
inline constexpr double kUnknownUt1SigmaS = 0.52;

// More than that range, in case leap seconds end or the table of them falls behind.
inline constexpr double kLargestUt1MinusUtcS = 10;

// What can't be computed about the Earth's rotation, as IERS Bulletin A gives it.
struct EarthOrientation {
  double ut1_minus_utc_s = 0;
  double pole_x_rad = 0;
  double pole_y_rad = 0;
};

struct CelestialSettings {
  Coupling coupling = Coupling::kAutomatic;

  EarthOrientation earth;
  double ut1_sigma_s = kUnknownUt1SigmaS;  // Above zero, UT1-UTC is a state.

  // The tracker's base is the IMU, or else the vehicle, which a gimbal doesn't turn.
  bool tracker_on_vehicle = false;
  Vec3 tracker_mounting_rpy_rad = Vec3::Zero();  // Of the tracker on its base.
  double tracker_mounting_sigma_rad = 0;         // Above zero, the mounting's error is three states.
  double boresight_noise_ratio = 1;              // The sigma about the boresight over that across it.
};

}  // namespace navd
