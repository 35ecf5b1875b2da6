// A simulated star tracker, and simulated altitudes of the navigational stars.
#pragma once

#include "core/base/units.h"
#include "core/celestial/settings.h"
#include "core/simulation/sensor.h"

namespace navd {

struct StarTrackerPlan {
  EarthOrientation earth;  // The true one.
  double sigma_rad = 10 * kArcsecond;
  double boresight_noise_ratio = 1;
  bool on_vehicle = false;  // Or else on the IMU.
  Vec3 mounting_rpy_rad = Vec3::Zero();
};

struct StarAltitudePlan {
  EarthOrientation earth;  // The true one.
  double sigma_rad = 30 * kArcsecond;
  // So many stars are followed, spread in azimuth. When one gets too low or too high, all are chosen again.
  int stars = 3;
  // Above zero, only one of them is measured at a time, each for so long.
  double dwell_s = 0;
};

SensorPlan star_tracker_sensor(const Schedule& schedule, const StarTrackerPlan& plan);
SensorPlan star_altitude_sensor(const Schedule& schedule, const StarAltitudePlan& plan);

}  // namespace navd
