// What a navigator reports. What isn't known yet is absent.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/geo/earth.h"
#include "core/geo/time.h"

namespace navd {

enum class Stage {
  kWaiting,         // For IMU samples.
  kLevelling,       // Finding the vertical, or waiting for a position.
  kFindingHeading,  // Position, velocity, roll and pitch are known. Heading needs motion.
  kGyrocompassing,  // The same, but the gyros are good enough to find north on the spot.
  kNavigating,
};

struct Estimate {
  Vec3 value = Vec3::Zero();
  Vec3 sigma = Vec3::Zero();
};

// The position and velocity of the IMU, and the attitude of the vehicle.
struct Solution {
  TimeNs time_ns = 0;
  Stage stage = Stage::kWaiting;
  std::uint32_t reset_count = 0;

  std::optional<Geodetic> place;
  Vec3 position_sigma_ned_m = Vec3::Zero();
  double position_correlation_ne = 0;  // Between the north and east errors.
  std::optional<Estimate> velocity_ned_m_s;

  // Until `heading_known`, only roll and pitch mean anything.
  std::optional<Quat> ned_q_body;
  bool heading_known = false;
  Vec3 attitude_sigma_ned_rad = Vec3::Zero();  // About north, east and down.

  std::optional<Vec3> inertial_rate_body_rad_s;
  std::optional<Estimate> gyro_bias_rad_s;  // In the IMU's axes, measured minus true.
  std::optional<Estimate> accel_bias_m_s2;
  std::optional<Estimate> master_lever_arm_m;
};

// The whole error state, with position, velocity and attitude in north-east-down axes.
struct Covariance {
  std::vector<std::string> names;
  std::vector<std::string> units;
  std::vector<double> values;  // The estimates. The first nine are zero: they are in the Solution.
  Eigen::MatrixXd matrix;
};

struct TransferReport {
  enum class Master { kAwaited, kPresent, kLost };
  Master master = Master::kAwaited;
  bool aligned = false;
  std::string reason;  // Why not.
  double tilt_sigma_rad = 0;
  double heading_sigma_rad = 0;
  double velocity_sigma_m_s = 0;
  std::uint32_t master_resets = 0;
  std::optional<Vec3> mounting_rpy_rad;  // Of the slave in the master's axes.
  std::optional<double> delay_s;
};

}  // namespace navd
