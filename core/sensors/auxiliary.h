// The auxiliary sensors: those whose reading is a few numbers, and which share one path from the wire to their aid.
// Each has its settings and its reading here. Arms run from the IMU to the sensor, in the vehicle's axes.
#pragma once

#include <optional>
#include <variant>

#include "core/base/stored.h"
#include "core/base/units.h"
#include "core/geo/rotation.h"
#include "core/geo/time.h"
#include "core/sensors/source.h"

namespace navd {

struct SensorTiming {
  double delay_s = 0;       // By how much readings are older than their stamps.
  double max_rate_hz = 10;  // Faster readings are thinned: their errors aren't independent, and each costs memory.
};

struct WheelSpeedSettings {
  SensorTiming timing;
  Vec3 lever_arm_body_m = Vec3::Zero();
  double scale_sigma = 0.03;
  bool has_sign = true;  // Otherwise the speed is above zero in reverse too.
};

struct BodyVelocitySettings {
  SensorTiming timing;
  Vec3 lever_arm_body_m = Vec3::Zero();
  Vec3 mounting_rpy_rad = Vec3::Zero();
  double mounting_sigma_rad = 1 * kDegree;
  double scale_sigma = 0.01;
  double current_sigma_m_s = 0.5;
  double current_time_s = 3600;
};

struct DualAntennaSettings {
  SensorTiming timing;
  std::optional<Vec3> baseline_body_m;  // From the first antenna to the second.
  double mounting_sigma_rad = 0.5 * kDegree;
};

struct MagnetometerSettings {
  SensorTiming timing;
  std::optional<double> declination_rad;  // Of magnetic north, east of true north.
  Vec3 mounting_rpy_rad = Vec3::Zero();
  Vec3 hard_iron_t = Vec3::Zero();  // The vehicle's own field, in the sensor's axes.
  double hard_iron_sigma_t = 0;
  // What is left of the heading's error after calibration, and how long it lasts.
  double deviation_sigma_rad = 3 * kDegree;
  double deviation_time_s = 600;
};

struct BarometerSettings {
  SensorTiming timing;
  Vec3 lever_arm_body_m = Vec3::Zero();
  double bias_sigma_m = 200;  // Of the standard atmosphere's height against the ellipsoidal one.
  double bias_walk_m_sqrt_s = 10 / kSqrtHour;
  double scale_sigma = 0.05;  // Air that is 15 K warmer than standard is that much thinner.
};

struct AuxiliarySettings {
  WheelSpeedSettings wheel_speed;
  BodyVelocitySettings body_velocity;
  DualAntennaSettings dual_antenna;
  MagnetometerSettings magnetometer;
  BarometerSettings barometer;
};

// Along the vehicle's forward axis.
struct WheelSpeed {
  static constexpr Source kSource = Source::kWheelSpeed;
  static constexpr auto kSettings = &AuxiliarySettings::wheel_speed;
  TimeNs time_ns = 0;
  double speed_m_s = 0;
  double sigma_m_s = 1;

  NAVD_STORED(time_ns, speed_m_s, sigma_m_s);
};

// In the sensor's axes. At least one is present.
struct BodyVelocity {
  static constexpr Source kSource = Source::kBodyVelocity;
  static constexpr auto kSettings = &AuxiliarySettings::body_velocity;
  TimeNs time_ns = 0;
  std::optional<double> x_m_s;
  std::optional<double> y_m_s;
  std::optional<double> z_m_s;
  double sigma_m_s = 1;
  bool through_water = false;  // Otherwise it is over the ground.

  NAVD_STORED(time_ns, x_m_s, y_m_s, z_m_s, sigma_m_s, through_water);
};

// The direction from the first antenna to the second.
struct DualAntenna {
  static constexpr Source kSource = Source::kDualAntenna;
  static constexpr auto kSettings = &AuxiliarySettings::dual_antenna;
  TimeNs time_ns = 0;
  double heading_rad = 0;
  double heading_sigma_rad = 1;
  std::optional<double> pitch_rad;  // Above the horizontal. It comes with its sigma.
  std::optional<double> pitch_sigma_rad;

  NAVD_STORED(time_ns, heading_rad, heading_sigma_rad, pitch_rad, pitch_sigma_rad);
};

struct MagneticField {
  static constexpr Source kSource = Source::kMagnetometer;
  static constexpr auto kSettings = &AuxiliarySettings::magnetometer;
  TimeNs time_ns = 0;
  Vec3 field_t = Vec3::Zero();  // In the sensor's axes.
  double sigma_t = 1;

  NAVD_STORED(time_ns, field_t, sigma_t);
};

struct AirPressure {
  static constexpr Source kSource = Source::kBarometer;
  static constexpr auto kSettings = &AuxiliarySettings::barometer;
  TimeNs time_ns = 0;
  double pressure_pa = 0;
  double sigma_pa = 1;

  NAVD_STORED(time_ns, pressure_pa, sigma_pa);
};

template <typename... Others>
using VariantWithAuxiliary = std::variant<Others..., WheelSpeed, BodyVelocity, DualAntenna, MagneticField, AirPressure>;

template <typename T>
concept AuxiliaryReading = requires { T::kSettings; };

}  // namespace navd
