// Simulated auxiliary sensors. A plan gives the sensor's true place and errors. Its noise is the sigma that it reports.
#pragma once

#include <optional>

#include "core/simulation/sensor.h"

namespace navd {

struct WheelSpeedPlan {
  Vec3 lever_arm_body_m = Vec3::Zero();
  double sigma_m_s = 0.05;
  double scale_error = 0;
  bool has_sign = true;
};

struct BodyVelocityPlan {
  Vec3 lever_arm_body_m = Vec3::Zero();
  Vec3 mounting_rpy_rad = Vec3::Zero();
  double sigma_m_s = 0.02;
  double scale_error = 0;
  std::optional<Vec3> current_ned_m_s;  // With it, the velocity is through the water.
  int axes = 3;                         // The first this many.
};

struct DualAntennaPlan {
  Vec3 baseline_body_m = Vec3::UnitX();
  double heading_sigma_rad = 0.2 * kDegree;
  std::optional<double> pitch_sigma_rad;  // Without it, there is no pitch.
};

struct MagnetometerPlan {
  double declination_rad = 0;
  double dip_rad = 60 * kDegree;
  double strength_t = 50 * kMicrotesla;
  Vec3 mounting_rpy_rad = Vec3::Zero();
  Vec3 hard_iron_t = Vec3::Zero();
  double sigma_t = 0.3 * kMicrotesla;
};

struct BarometerPlan {
  Vec3 lever_arm_body_m = Vec3::Zero();
  double sigma_pa = 4;
  double ground_pressure_pa = 101325;  // Both on the ellipsoid.
  double ground_temperature_k = 288.15;
};

SensorPlan wheel_speed_sensor(const Schedule& schedule, const WheelSpeedPlan& plan);
SensorPlan body_velocity_sensor(const Schedule& schedule, const BodyVelocityPlan& plan);
SensorPlan dual_antenna_sensor(const Schedule& schedule, const DualAntennaPlan& plan);
SensorPlan magnetometer_sensor(const Schedule& schedule, const MagnetometerPlan& plan);
SensorPlan barometer_sensor(const Schedule& schedule, const BarometerPlan& plan);

}  // namespace navd
