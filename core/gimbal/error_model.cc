#include "core/gimbal/error_model.h"

#include <cmath>

#include "core/geo/earth.h"
#include "core/gimbal/profile.h"

namespace navd {
namespace {

// The sensor and the input axis of each scale and misalignment source.
constexpr std::array<std::array<int, 2>, 9> kCouplings = {
    {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 0}, {1, 2}, {2, 0}, {2, 1}}};

// Takes forward-right-down to right-forward-up, and back.
Mat3 axis_swap() { return (Mat3() << 0, 1, 0, 1, 0, 0, 0, 0, -1).finished(); }

Mat3 vehicle_R_platform(const PerAxis& angles_rad) { return axis_swap() * body_R_platform(angles_rad) * axis_swap(); }

// The error of three sensors on the platform that feel `input`. Both are in the vehicle's axes.
SensorSensitivity sensor_error(const Mat3& attitude, const Vec3& input) {
  const Vec3 input_platform = attitude.transpose() * input;
  SensorSensitivity error;
  error.leftCols<3>() = attitude;
  int source = kFirstScaleSource;
  for (const auto& [sensor, along] : kCouplings) error.col(source++) = attitude.col(sensor) * input_platform[along];
  return error;
}

// The cross product with the specific force of a still vehicle.
SensorSensitivity gravity_cross(const SensorSensitivity& attitude) {
  SensorSensitivity product;
  product << -kStandardGravity * attitude.row(1), kStandardGravity * attitude.row(0),
      Eigen::Matrix<double, 1, kSensorSources>::Zero();
  return product;
}

// Adds what the sources do during `weight_s` at a moment that is `left_s` before the end of the motion.
void add_moment(const GimbalMotion& motion, double left_s, double weight_s, ErrorGrowth& growth) {
  const PerAxis angles_rad = angles_of(motion);
  const SensorSensitivity tilt =
      weight_s * attitude_error_rate(angles_rad, {motion[kOuterAxis].rate_rad_s, motion[kInnerAxis].rate_rad_s});
  const SensorSensitivity push = weight_s * sensor_error(vehicle_R_platform(angles_rad), {0, 0, kStandardGravity});
  growth.attitude += tilt;
  growth.attitude_integral += left_s * tilt;
  growth.velocity.leftCols<kSensorSources>() += left_s * gravity_cross(tilt);
  growth.velocity.rightCols<kSensorSources>() += push;
  growth.position.leftCols<kSensorSources>() += left_s * left_s / 2 * gravity_cross(tilt);
  growth.position.rightCols<kSensorSources>() += left_s * push;
}

}  // namespace

std::string error_source_name(int source) {
  const char* sensor = source < kSensorSources ? "gyro" : "accel";
  const int kind = source % kSensorSources;
  if (kind < kFirstScaleSource) return fmt::format("{}_bias_{}", sensor, "xyz"[kind]);
  const auto [reads, along] = kCouplings[kind - kFirstScaleSource];
  if (kind < kFirstMisalignmentSource) return fmt::format("{}_scale_{}", sensor, "xyz"[reads]);
  return fmt::format("{}_misalignment_{}{}", sensor, "xyz"[reads], "xyz"[along]);
}

ErrorBudget ErrorBudget::of(const ImuErrors& imu) {
  return {imu.gyro_bias_rad_s, imu.gyro_scale,  imu.gyro_misalignment_rad,
          imu.accel_bias_m_s2, imu.accel_scale, imu.gyro_misalignment_rad};
}

Eigen::Matrix<double, kErrorSources, 1> ErrorBudget::sigmas() const {
  Eigen::Matrix<double, kErrorSources, 1> sigmas;
  sigmas << Vec3::Constant(gyro_bias_rad_s), Vec3::Constant(gyro_scale), Vec3::Constant(gyro_misalignment_rad),
      Vec3::Constant(gyro_misalignment_rad), Vec3::Constant(accel_bias_m_s2), Vec3::Constant(accel_scale),
      Vec3::Constant(accel_misalignment_rad), Vec3::Constant(accel_misalignment_rad);
  return sigmas;
}

MoveTiming MoveTiming::of(const GimbalSettings& settings) {
  return {kPlannedShareOfLimits * settings.max_rate_rad_s, kPlannedShareOfLimits * settings.max_accel_rad_s2,
          settings.rest_s};
}

void ErrorGrowth::append(const ErrorGrowth& next) {
  const double span_s = next.duration_s;
  const SensorSensitivity accel = gravity_cross(attitude);
  position += next.position + span_s * velocity;
  position.leftCols<kSensorSources>() += span_s * span_s / 2 * accel;
  velocity += next.velocity;
  velocity.leftCols<kSensorSources>() += span_s * accel;
  attitude_integral += next.attitude_integral + span_s * attitude;
  attitude += next.attitude;
  duration_s += span_s;
}

SensorSensitivity attitude_error_rate(const PerAxis& angles_rad, const PerAxis& rates_rad_s) {
  const Vec3 rate_rad_s = axis_swap() * platform_rate_body(angles_rad[kOuterAxis], rates_rad_s);
  return -sensor_error(vehicle_R_platform(angles_rad), rate_rad_s);
}

ErrorGrowth error_growth(const HalfTurn& move, const MoveTiming& timing) {
  // Three-point Gauss-Legendre rules on slices of each smooth phase are good to about 1e-12.
  constexpr int kSlices = 32;
  const double node = std::sqrt(0.6) / 2;
  const std::array<std::array<double, 2>, 3> rule = {{{0.5 - node, 5. / 18}, {0.5, 8. / 18}, {0.5 + node, 5. / 18}}};

  const Trapezoid turn(move.turn_rad(), timing.rate_rad_s, timing.accel_rad_s2);
  const PerAxis from_rad = stance_angles_rad(move.from);
  ErrorGrowth growth{.duration_s = turn.duration_s() + timing.rest_s};
  const std::array edges_s = {0.0, turn.ramp_s(), turn.duration_s() - turn.ramp_s(), turn.duration_s(),
                              growth.duration_s};
  for (size_t phase = 0; phase + 1 < edges_s.size(); ++phase) {
    const double slice_s = (edges_s[phase + 1] - edges_s[phase]) / kSlices;
    for (int slice = 0; slice < kSlices && slice_s > 0; ++slice) {
      for (const auto& [where, weight] : rule) {
        const double time_s = edges_s[phase] + (slice + where) * slice_s;
        GimbalMotion motion;
        motion[move.axis] = turn.at(time_s);
        for (const int axis : kGimbalAxes) motion[axis].angle_rad += from_rad[axis];
        add_moment(motion, growth.duration_s - time_s, weight * slice_s, growth);
      }
    }
  }
  return growth;
}

ErrorGrowth error_growth(const Sequence& sequence, const MoveTiming& timing) {
  ErrorGrowth growth;
  for (const HalfTurn& move : sequence) growth.append(error_growth(move, timing));
  return growth;
}

SensorSensitivity scaled_attitude_error(const ErrorGrowth& growth) {
  SensorSensitivity scaled = growth.attitude;
  scaled.leftCols<kFirstScaleSource>() /= growth.duration_s;
  return scaled;
}

bool cancels_attitude_error(const ErrorGrowth& growth) {
  return scaled_attitude_error(growth).cwiseAbs().maxCoeff() < 1e-9;
}

double attitude_sigma_rad(const SensorSensitivity& attitude, const ErrorBudget& budget) {
  return (attitude * budget.sigmas().head<kSensorSources>().asDiagonal()).norm();
}

CycleErrors cycle_errors(const ErrorGrowth& growth, const ErrorBudget& budget) {
  CycleErrors errors = CycleTerms::of(growth, budget).errors(growth.duration_s);
  errors.attitude_rad = attitude_sigma_rad(growth.attitude, budget);
  return errors;
}

CycleTerms CycleTerms::of(const ErrorGrowth& growth, const ErrorBudget& budget) {
  const Eigen::Matrix<double, kErrorSources, 1> sigmas = budget.sigmas();
  return {growth.velocity.topRows<2>() * sigmas.asDiagonal(), growth.position.topRows<2>() * sigmas.asDiagonal(),
          growth.attitude_integral.row(2) * sigmas.head<kSensorSources>().asDiagonal() / growth.duration_s};
}

void CycleTerms::add(const CycleTerms& other) {
  velocity_m_s += other.velocity_m_s;
  position_m += other.position_m;
  mean_heading_rad += other.mean_heading_rad;
}

CycleErrors CycleTerms::errors(double cycle_s) const {
  CycleErrors errors{.velocity_m_s = velocity_m_s.norm(),
                     .position_m = position_m.norm(),
                     .mean_heading_rad = mean_heading_rad.norm()};

  // Repeated, a cycle acts as a steady acceleration error a and a first velocity error v. The Schuler loop, of rate
  // w, turns them into a (1 - cos wt) / w^2 + v sin(wt) / w. The Earth's rotation turns the mean heading error h
  // into a daily swing, whose mean square at latitude L is (R h cos L)^2 (1 + 3 sin^2 L) / 2: about 0.6 (R h)^2
  // from the equator to 50 degrees.
  const double schuler_rad_s = std::sqrt(kStandardGravity / kEarthRadiusM);
  const double accel_m_s2 = errors.velocity_m_s / cycle_s;
  const double first_velocity_m_s = (position_m * (1 / cycle_s) - velocity_m_s * 0.5).norm();
  errors.navigation_m =
      std::sqrt(1.5 * square(accel_m_s2 / square(schuler_rad_s)) + 0.5 * square(first_velocity_m_s / schuler_rad_s) +
                0.6 * square(kEarthRadiusM * errors.mean_heading_rad));
  return errors;
}

}  // namespace navd
