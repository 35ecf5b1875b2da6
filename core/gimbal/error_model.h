// What each error of an IMU does to navigation while a gimbal turns it, on a still and level vehicle and without
// Earth rate. Axes are those of sequence.h: x right, y forward, z up.
//
// A gyro reads (S + M) w + b too much, and an accelerometer (S + M) f + b. With C the platform's attitude, the
// attitude error grows at -C (gyro error), and the velocity error at g x (attitude error) + C (accelerometer error).
#pragma once

#include <limits>
#include <string>

#include "core/gimbal/sequence.h"
#include "core/sensors/imu.h"

namespace navd {

// The sources are the gyros' twelve, then the accelerometers'. Each twelve are bias x, y, z; scale x, y, z; and
// misalignment xy, xz, yx, yz, zx, zy, where sensor x reads xy times the input along y.
inline constexpr int kSensorSources = 12;
inline constexpr int kErrorSources = 2 * kSensorSources;
inline constexpr int kFirstScaleSource = 3;
inline constexpr int kFirstMisalignmentSource = 6;

std::string error_source_name(int source);

// A column for each source: the error that one SI unit of it causes.
using SensorSensitivity = Eigen::Matrix<double, 3, kSensorSources>;
using Sensitivity = Eigen::Matrix<double, 3, kErrorSources>;

// One sigma of each kind of source. The defaults are those of a navigation-grade IMU.
struct ErrorBudget {
  double gyro_bias_rad_s = 0.01 * kDegreePerHour;
  double gyro_scale = 5 * kPpm;
  double gyro_misalignment_rad = 2 * kArcsecond;
  double accel_bias_m_s2 = 50 * kMicroG;
  double accel_scale = 10 * kPpm;
  double accel_misalignment_rad = 2 * kArcsecond;

  // The accelerometers are taken to be aligned as well as the gyros.
  static ErrorBudget of(const ImuErrors& imu);
  [[nodiscard]] Eigen::Matrix<double, kErrorSources, 1> sigmas() const;
};

struct MoveTiming {
  double rate_rad_s = 0;
  double accel_rad_s2 = std::numeric_limits<double>::infinity();
  double rest_s = 0;  // After each move.

  // As a controller with these settings moves.
  static MoveTiming of(const GimbalSettings& settings);
};

// The errors at the end of a motion that starts without any.
struct ErrorGrowth {
  double duration_s = 0;
  SensorSensitivity attitude = SensorSensitivity::Zero();  // Only the gyros cause it.
  SensorSensitivity attitude_integral = SensorSensitivity::Zero();
  Sensitivity velocity = Sensitivity::Zero();
  Sensitivity position = Sensitivity::Zero();

  // Goes on with another motion.
  void append(const ErrorGrowth& next);
};

// How fast the attitude error grows.
SensorSensitivity attitude_error_rate(const PerAxis& angles_rad, const PerAxis& rates_rad_s);

// With the rest after each move.
ErrorGrowth error_growth(const HalfTurn& move, const MoveTiming& timing);
ErrorGrowth error_growth(const Sequence& sequence, const MoveTiming& timing);

// The attitude errors with each bias's divided by the duration, so that all are pure numbers of like size.
SensorSensitivity scaled_attitude_error(const ErrorGrowth& growth);
bool cancels_attitude_error(const ErrorGrowth& growth);

double attitude_sigma_rad(const SensorSensitivity& attitude, const ErrorBudget& budget);

// One sigma of what a cycle leaves, over all sources.
struct CycleErrors {
  double attitude_rad = 0;
  double velocity_m_s = 0;  // Horizontal, like the position.
  double position_m = 0;
  double mean_heading_rad = 0;  // Over the cycle.
  // The RMS position error over a day that those three cause when the cycle repeats. It leaves out `attitude_rad`,
  // so it ranks only sequences that cancel attitude error.
  double navigation_m = 0;
};

CycleErrors cycle_errors(const ErrorGrowth& growth, const ErrorBudget& budget);

// What CycleErrors is made of, but for the attitude, at one sigma of each source. It is linear in the growth, so the
// shares of a cycle's moves can be found once and added up.
struct CycleTerms {
  using Horizontal = Eigen::Matrix<double, 2, kErrorSources>;
  Horizontal velocity_m_s = Horizontal::Zero();
  Horizontal position_m = Horizontal::Zero();
  Eigen::Matrix<double, 1, kSensorSources> mean_heading_rad = Eigen::Matrix<double, 1, kSensorSources>::Zero();

  static CycleTerms of(const ErrorGrowth& growth, const ErrorBudget& budget);
  void add(const CycleTerms& other);
  [[nodiscard]] CycleErrors errors(double cycle_s) const;
};

}  // namespace navd
