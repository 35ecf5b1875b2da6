// A star tracker's attitude as a measurement.
#pragma once

#include "core/aiding/body.h"
#include "core/base/stored.h"
#include "core/celestial/observation.h"
#include "core/celestial/settings.h"
#include "core/filter/filter.h"

namespace navd {

// Either is kNoState while it isn't estimated.
struct CelestialStates {
  int ut1 = kNoState;
  int tracker_mounting = kNoState;  // A rotation vector in the tracker's axes.

  NAVD_STORED(ut1, tracker_mounting);
  void check_stored(StoredCheck& check) const {
    check.optional_states(ut1);
    check.optional_states(tracker_mounting, 3);
  }
};

// The IMU's attitude according to the tracker.
struct TrackedAttitude {
  Mat3 ecef_R_imu;
  Mat3 ecef_R_tracker;
  Mat3 noise_ecef_rad2;  // Of the tracker, and of a gimbal between the two.
};

TrackedAttitude tracked_attitude(const StarAttitude& attitude, const CelestialSettings& settings,
                                 const Mat3& ecef_R_gcrs, const MountPose& mount, const Vec3& mounting_error_rad);

// The residual is a rotation vector in Earth-fixed axes, and is exact at any size.
Measurement star_attitude_measurement(const TrackedAttitude& tracked, const Body& body, const CelestialStates& states);

}  // namespace navd
