#include "core/simulation/imu_model.h"

#include <algorithm>
#include <cmath>

namespace navd {
namespace {

// A rate is the mean over twice this span about its time.
constexpr TimeNs kRateHalfSpanNs = 20'000;

}  // namespace

ImuModel::ImuModel(const ImuErrors& sigmas, Random random) : sigmas_(sigmas), random_(random) {
  gyro.bias = random_.normal3(sigmas.gyro_bias_rad_s);
  accel.bias = random_.normal3(sigmas.accel_bias_m_s2);
  for (int axis = 0; axis < 3; ++axis) gyro.gain.col(axis) = random_.normal3(sigmas.gyro_misalignment_rad);
  gyro.gain.diagonal() = random_.normal3(sigmas.gyro_scale);
  accel.gain.diagonal() = random_.normal3(sigmas.accel_scale);
}

ImuModel::Node ImuModel::node_at(World& world, TimeNs time_ns) {
  const Truth truth = world.vehicle(time_ns);
  return {time_ns, truth.ecef_R_body * world.body_R_imu(time_ns), truth.velocity_ecef_m_s,
          gravity_ecef(truth.position_ecef_m) - 2 * earth_rate_ecef().cross(truth.velocity_ecef_m_s)};
}

// The trapezoid rule. It is symmetric in time, so its error has only even powers of the step.
ImuModel::Increments ImuModel::between(const Node& a, const Node& b) {
  const double span_s = to_seconds(b.time_ns - a.time_ns);
  const Mat3 imu_R_ecef = (a.ecef_R_imu + b.ecef_R_imu).transpose() / 2;
  const Vec3 fall_m_s = span_s / 2 * (a.free_fall_ecef_m_s2 + b.free_fall_ecef_m_s2);
  Increments increments;
  increments << rotation_vector(Mat3(a.ecef_R_imu.transpose() * b.ecef_R_imu)) +
                    imu_R_ecef * earth_rate_ecef() * span_s,
      imu_R_ecef * (b.velocity_ecef_m_s - a.velocity_ecef_m_s - fall_m_s);
  return increments;
}

// Richardson extrapolation from one step and two half steps leaves an error of the fourth order.
ImuModel::Increments ImuModel::perfect_increments(World& world, TimeNs from_ns, TimeNs to_ns) {
  if (!last_ || last_->time_ns != from_ns) last_ = node_at(world, from_ns);
  const TimeNs longest_ns = to_nanoseconds(world.step_s() / 2);
  const TimeNs steps = (to_ns - from_ns + longest_ns - 1) / longest_ns;
  Increments sum = Increments::Zero();
  for (TimeNs step = 1; step <= steps; ++step) {
    const TimeNs end_ns = from_ns + (to_ns - from_ns) * step / steps;
    const Node middle = node_at(world, last_->time_ns + (end_ns - last_->time_ns) / 2);
    const Node end = node_at(world, end_ns);
    sum += (4 * (between(*last_, middle) + between(middle, end)) - between(*last_, end)) / 3;
    last_ = end;
  }
  return sum;
}

ImuSample ImuModel::measure(World& world, TimeNs from_ns, TimeNs to_ns, ImuSample::Kind kind) {
  const bool rates = kind == ImuSample::Kind::kRates;
  const double span_s = to_seconds(to_ns - from_ns);
  const double root_span = std::sqrt(span_s);
  Increments mean;
  if (rates) {
    const Node before = node_at(world, to_ns - kRateHalfSpanNs);
    mean = between(before, node_at(world, to_ns + kRateHalfSpanNs)) / to_seconds(2 * kRateHalfSpanNs);
  } else {
    mean = perfect_increments(world, from_ns, to_ns) / span_s;
  }
  // White noise is the same in any axes. Drawn in the vehicle's, one seed gives every gimbal sequence the same drift,
  // so that sequences can be compared in few runs.
  const Mat3 imu_R_body = world.body_R_imu(to_ns).transpose();
  const auto sense = [&](const Vec3& perfect, TriadErrors& errors, double noise, double walk) -> Vec3 {
    errors.bias += random_.normal3(walk * root_span);
    return (perfect + errors.gain * perfect + errors.bias + imu_R_body * random_.normal3(noise / root_span)) *
           (rates ? 1 : span_s);
  };
  return {to_ns, kind, sense(mean.head<3>(), gyro, sigmas_.gyro_noise_rad_sqrt_s, sigmas_.gyro_bias_walk_rad_s_sqrt_s),
          sense(mean.tail<3>(), accel, sigmas_.accel_noise_m_s_sqrt_s, sigmas_.accel_bias_walk_m_s2_sqrt_s)};
}

}  // namespace navd
