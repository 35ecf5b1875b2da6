// All that a navigator is told about its vehicle, in SI units. The values are taken as checked.
#pragma once

#include <optional>

#include "core/base/stored.h"
#include "core/celestial/settings.h"
#include "core/geo/earth.h"
#include "core/gimbal/settings.h"
#include "core/gnss/settings.h"
#include "core/sensors/auxiliary.h"
#include "core/sensors/imu.h"
#include "core/sensors/settings.h"

namespace navd {

// What is known at the start. Any part may be missing.
struct InitialState {
  std::optional<TimeNs> time_ns;  // Without it, the state is that at the first IMU sample.
  std::optional<Geodetic> place;
  std::optional<Vec3> velocity_ned_m_s;
  std::optional<Vec3> rpy_rad;  // Of the vehicle.
  Vec3 position_sigma_ned_m = Vec3::Constant(10);
  Vec3 velocity_sigma_ned_m_s = Vec3::Constant(1);
  Vec3 rpy_sigma_rad = Vec3(2, 2, 5) * kDegree;

  NAVD_STORED(time_ns, place, velocity_ned_m_s, rpy_rad, position_sigma_ned_m, velocity_sigma_ned_m_s, rpy_sigma_rad);
};

struct FilterSettings {
  double late_window_s = 1;
  double gate_sigmas = 5;
  double max_imu_gap_s = 2;  // A longer gap starts alignment again.
  bool health = true;        // Keep the window that observability is computed from.
};

struct Config {
  Platform platform = Platform::kAir;
  ImuErrors imu;
  Vec3 imu_mounting_rpy_rad = Vec3::Zero();  // Of the IMU in the vehicle, or on the gimbal's platform.
  InitialState initial;
  FilterSettings filter;
  ConstraintSettings constraints;
  GnssSettings gnss;
  RawGnssSettings raw_gnss;
  std::optional<MasterSettings> master;
  CelestialSettings celestial;
  std::optional<GimbalSettings> gimbal;
  ImuRanges imu_ranges;
  AuxiliarySettings auxiliary;
};

}  // namespace navd
