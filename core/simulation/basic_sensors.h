// Simulated GNSS fixes, altimeter readings and master INS solutions.
#pragma once

#include <optional>

#include "core/simulation/sensor.h"

namespace navd {

struct GnssFixPlan {
  Vec3 lever_arm_body_m = Vec3::Zero();  // From the IMU to the antenna.
  Vec3 sigma_ned_m = Vec3(1, 1, 2);
  std::optional<double> velocity_sigma_m_s;  // Without it, fixes have no velocity.
  double velocity_lag_s = 0;
};

// A master at the structure's reference point, in the structure's axes.
struct MasterPlan {
  double position_sigma_m = 0;
  double velocity_sigma_m_s = 0;
  double attitude_sigma_rad = 0;
  bool gives_rate = true;
  double delay_s = 0;  // By how much its solutions are older than their stamps.
  // The master's seat twists against the rest of the structure, on each axis, with this correlation time.
  double flexure_sigma_rad = 0;
  double flexure_time_s = 2;
};

SensorPlan gnss_fix_sensor(const Schedule& schedule, const GnssFixPlan& plan);
SensorPlan altimeter_sensor(const Schedule& schedule, double sigma_m);
SensorPlan master_sensor(const Schedule& schedule, const MasterPlan& plan);

}  // namespace navd
