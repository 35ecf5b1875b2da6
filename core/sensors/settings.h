// Settings for the platform and for the sensors in readings.h.
#pragma once

#include <optional>

#include "core/base/units.h"
#include "core/geo/rotation.h"

namespace navd {

// Says which motion constraints may apply.
enum class Platform { kLand, kSea, kAir, kHandheld };

struct ConstraintSettings {
  bool zero_velocity = true;  // On land.
  bool no_sideslip = true;    // On land.
  double sideslip_sigma_m_s = 0.1;
  double mounting_sigma_rad = 5 * kDegree;  // Between the declared forward axis and the way that the wheels roll.
  // A vehicle that starts from a configured position, with no attitude and no aiding, is taken to stay there for this
  // long, or until it is seen to leave. Zero turns that off.
  double hold_position_s = 600;
};

struct GnssSettings {
  Vec3 lever_arm_body_m = Vec3::Zero();  // From the IMU to the antenna.
  // Receivers smooth their velocity, and loggers stamp IMU samples late. Both lags are estimated from these priors.
  // A sigma of zero leaves the state out.
  double velocity_lag_sigma_s = 0.1;
  double time_offset_sigma_s = 0.02;
  double error_correlation_s = 0;  // How long position errors persist. Zero takes them as white.
  double lever_arm_sigma_m = 0;    // Above zero, the lever arm is estimated from fixes.
  double delay_s = 0;              // By how much fixes are known to be older than their stamps.
  double velocity_lag_s = 0;       // By how much their velocities are known to be older still.
};

struct MasterSettings {
  Vec3 lever_arm_master_m = Vec3::Zero();  // From the master to the IMU.
  double lever_arm_sigma_m = 0.5;
  double velocity_sigma_m_s = 0.1;
  double position_sigma_m = 10;
  Vec3 mounting_rpy_rad = Vec3::Zero();  // Of the slave's body in the master's axes, as far as it is known.
  double mounting_sigma_rad = 5 * kDegree;

  bool match_attitude = false;
  double attitude_sigma_rad = 0.02 * kDegree;
  double flexure_sigma_rad = 0;  // Zero for a rigid structure.
  double flexure_time_s = 2;
  double delay_s = 0;        // By how much the master's solutions are older than their stamps.
  double delay_sigma_s = 0;  // Above zero, the delay is estimated.

  // The slave is aligned when its sigmas are within these.
  double aligned_tilt_rad = 0.05 * kDegree;
  double aligned_heading_rad = 0.1 * kDegree;
  double aligned_velocity_m_s = 0.2;
};

}  // namespace navd
