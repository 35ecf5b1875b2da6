#include "core/simulation/auxiliary_sensors.h"

#include <algorithm>
#include <cmath>

namespace navd {
namespace {

// For a sensor whose reading depends on nothing but the vehicle's present motion.
SensorPlan memoryless_sensor(const Schedule& schedule, const std::function<Input(const Truth&, Random&)>& read) {
  return {schedule, [read](World& world, Random& random) -> SensorModel {
            return [read, &world, &random](TimeNs time_ns, std::vector<Input>& out) {
              out.push_back(read(world.vehicle(time_ns), random));
            };
          }};
}

// The air cools by 6.5 K for each kilometre up to 11 km, and is taken to keep its temperature above.
double air_pressure_pa(const BarometerPlan& plan, double height_m) {
  constexpr double kGravityOverGasKM = 0.0341632;
  constexpr double kCoolingKM = 0.0065;
  const double geopotential_m = height_m / (1 + height_m / 6356766);
  const double cooling_m = std::min(geopotential_m, 11000.0);
  const double temperature_k = plan.ground_temperature_k - kCoolingKM * cooling_m;
  return plan.ground_pressure_pa * std::pow(temperature_k / plan.ground_temperature_k, kGravityOverGasKM / kCoolingKM) *
         std::exp(-kGravityOverGasKM * (geopotential_m - cooling_m) / temperature_k);
}

}  // namespace

SensorPlan wheel_speed_sensor(const Schedule& schedule, const WheelSpeedPlan& plan) {
  return memoryless_sensor(schedule, [plan](const Truth& truth, Random& random) {
    const double true_m_s = truth.ecef_R_body.col(0).dot(truth.at_arm(plan.lever_arm_body_m).velocity_ecef_m_s);
    const double speed_m_s = (1 + plan.scale_error) * true_m_s + random.normal(plan.sigma_m_s);
    return WheelSpeed{truth.time_ns, plan.has_sign ? speed_m_s : std::abs(speed_m_s), plan.sigma_m_s};
  });
}

SensorPlan body_velocity_sensor(const Schedule& schedule, const BodyVelocityPlan& plan) {
  return memoryless_sensor(schedule, [plan](const Truth& truth, Random& random) {
    const LocalTruth log =
        local_truth(truth.at_arm(plan.lever_arm_body_m).in_axes(matrix_from_rpy(plan.mounting_rpy_rad)));
    const Vec3 true_m_s =
        log.ned_R_body.transpose() * (log.velocity_ned_m_s - plan.current_ned_m_s.value_or(Vec3::Zero()));
    const Vec3 read_m_s = (1 + plan.scale_error) * true_m_s + random.normal3(plan.sigma_m_s);
    const auto axis = [&](int i) { return i < plan.axes ? std::optional(read_m_s[i]) : std::nullopt; };
    return BodyVelocity{truth.time_ns, axis(0), axis(1), axis(2), plan.sigma_m_s, plan.current_ned_m_s.has_value()};
  });
}

SensorPlan dual_antenna_sensor(const Schedule& schedule, const DualAntennaPlan& plan) {
  return memoryless_sensor(schedule, [plan](const Truth& truth, Random& random) {
    const Vec3 line_ned = local_truth(truth).ned_R_body * plan.baseline_body_m.normalized();
    const double heading_rad = std::atan2(line_ned.y(), line_ned.x()) + random.normal(plan.heading_sigma_rad);
    DualAntenna reading{truth.time_ns, wrap_angle(heading_rad), plan.heading_sigma_rad, {}, plan.pitch_sigma_rad};
    if (plan.pitch_sigma_rad) {
      reading.pitch_rad =
          std::clamp(std::asin(-line_ned.z()) + random.normal(*plan.pitch_sigma_rad), -kPi / 2, kPi / 2);
    }
    return reading;
  });
}

SensorPlan magnetometer_sensor(const Schedule& schedule, const MagnetometerPlan& plan) {
  const Vec3 field_ned_t = matrix_from_rpy({0, -plan.dip_rad, plan.declination_rad}).col(0) * plan.strength_t;
  return memoryless_sensor(schedule, [plan, field_ned_t](const Truth& truth, Random& random) {
    const Mat3 ned_R_sensor = local_truth(truth).ned_R_body * matrix_from_rpy(plan.mounting_rpy_rad);
    return MagneticField{truth.time_ns,
                         ned_R_sensor.transpose() * field_ned_t + plan.hard_iron_t + random.normal3(plan.sigma_t),
                         plan.sigma_t};
  });
}

SensorPlan barometer_sensor(const Schedule& schedule, const BarometerPlan& plan) {
  return memoryless_sensor(schedule, [plan](const Truth& truth, Random& random) {
    const double height_m = geodetic_from_ecef(truth.at_arm(plan.lever_arm_body_m).position_ecef_m).height_m;
    return AirPressure{truth.time_ns, air_pressure_pa(plan, height_m) + random.normal(plan.sigma_pa), plan.sigma_pa};
  });
}

}  // namespace navd
