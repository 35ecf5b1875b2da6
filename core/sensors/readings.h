// Readings of the sensors that need no model of their own: a GNSS receiver's fix, an altimeter, a master INS.
#pragma once

#include <cstdint>
#include <optional>

#include "core/base/stored.h"
#include "core/geo/earth.h"
#include "core/geo/time.h"

namespace navd {

// Of the antenna.
struct GnssFix {
  TimeNs time_ns = 0;
  Geodetic place;
  Mat3 covariance_ned_m2 = Mat3::Identity();
  std::optional<Vec3> velocity_ned_m_s;
  Mat3 velocity_covariance_ned_m2_s2 = Mat3::Identity();

  NAVD_STORED(time_ns, place, covariance_ned_m2, velocity_ned_m_s, velocity_covariance_ned_m2_s2);
};

struct AltimeterReading {
  TimeNs time_ns = 0;
  double height_m = 0;  // Of the IMU, above the ellipsoid.
  double sigma_m = 1;

  NAVD_STORED(time_ns, height_m, sigma_m);
};

// The solution of a better INS on the same structure.
struct MasterSolution {
  TimeNs time_ns = 0;
  Geodetic place;
  Vec3 velocity_ned_m_s = Vec3::Zero();
  Quat ned_q_master = Quat::Identity();
  std::optional<Vec3> inertial_rate_master_rad_s;
  std::uint32_t reset_count = 0;  // A change says that the solution may have jumped.

  NAVD_STORED(time_ns, place, velocity_ned_m_s, ned_q_master, inertial_rate_master_rad_s, reset_count);
};

}  // namespace navd
