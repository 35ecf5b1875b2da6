#include "core/gimbal/mount.h"

#include <algorithm>
#include <cmath>

namespace navd {
namespace {

constexpr double kUnknownAngleVariance = kPi * kPi / 3;  // Uniform on the circle.
constexpr double kLongestGapS = 10;                      // After a longer one, the past motion says nothing.
constexpr double kGyroReachS = 0.05;                     // How far the last gyro rate is carried.
constexpr double kTypicalRestS = 20;
constexpr double kAccelChangeS = 1;  // The gimbal's acceleration may change by its limit in this time.

// A vehicle is taken as lively until the readings show otherwise.
constexpr double kVehicleRateRadS = 20 * kDegree;
constexpr double kVehicleAccelRadS2 = 10 * kDegree;
constexpr double kFirstVehicleJerkDensity = square(10 * kDegree);
constexpr double kLeastVehicleJerkDensity = square(0.02 * kDegree);
constexpr double kMostVehicleJerkDensity = 1e6;

constexpr double kVibrationS = 0.05;  // What is quicker than this is vibration.
constexpr double kVibrationGrowthPerS = 1;
constexpr double kLeastVibrationRadS = 1e-6;

Mat3 jerk_transition(double dt) {
  Mat3 f;
  f << 1, dt, dt * dt / 2, 0, 1, dt, 0, 0, 1;
  return f;
}

// For a density of one.
Mat3 jerk_noise(double dt) {
  const double dt2 = dt * dt;
  Mat3 q;
  q << dt2 * dt2 / 20, dt2 * dt / 8, dt2 / 6, dt2 * dt / 8, dt2 / 3, dt / 2, dt2 / 6, dt / 2, 1;
  return q * dt;
}

// Weighs two estimates. They share the encoder's noise, so their sigmas are averaged, which holds for any correlation.
void blend(double& value, double& variance, double other, double other_variance) {
  const double weight = variance / (variance + other_variance);
  value += weight * (other - value);
  variance = square((1 - weight) * std::sqrt(variance) + weight * std::sqrt(other_variance));
}

// The mean and variance of a quantity that is `other` with the given probability.
void mix(double& value, double& variance, double other, double other_variance, double probability) {
  const double gap = other - value;
  value += probability * gap;
  variance = (1 - probability) * (variance + probability * gap * gap) + probability * other_variance;
}

}  // namespace

void GimbalMount::Track::start(double angle_rad, const Vec3& variances) {
  state = {angle_rad, 0, 0};
  covariance = variances.asDiagonal();
}

void GimbalMount::Track::update(double dt_s, double angle_rad, double variance) {
  const Mat3 f = jerk_transition(dt_s);
  state = f * state;
  covariance = f * covariance * f.transpose() + jerk_density * jerk_noise(dt_s);
  const Vec3 gain = covariance.col(0) / (covariance(0, 0) + variance);
  state += gain * (angle_rad - state[0]);
  // Joseph's form, since a slow encoder shrinks the variance by ten orders at once.
  const Mat3 kept = Mat3::Identity() - gain * Vec3::UnitX().transpose();
  covariance = kept * covariance * kept.transpose() + variance * gain * gain.transpose();
}

// The density drifts to where the innovations are a little under their sigma, and jumps when it is far from there.
void GimbalMount::Track::learn_jerk(double dt_s, double angle_rad, double variance) {
  const Guess expected = after(dt_s, dt_s);
  const double surprise = square(angle_rad - expected.angle_rad) / (expected.angle_variance + variance);
  mean_surprise += 0.3 * (surprise - mean_surprise);
  double factor = std::exp(0.05 * (surprise - 0.8) * std::min(1.0, 5 * dt_s));
  if (mean_surprise < 0.05) factor = 0.5;
  if (surprise > 9) factor = surprise;
  jerk_density = std::clamp(jerk_density * factor, kLeastVehicleJerkDensity, kMostVehicleJerkDensity);
}

// A parabola is a poor guide for long, so the guess stops at the horizon. What it leaves out counts as error.
GimbalMount::Guess GimbalMount::Track::after(double dt_s, double horizon_s) const {
  const Mat3 f = jerk_transition(dt_s);
  const Mat3 noise = jerk_density * jerk_noise(std::abs(dt_s));
  const Vec3 free = f * state;
  const Vec3 held = dt_s <= horizon_s ? free : Vec3(jerk_transition(horizon_s).row(0).dot(state), 0, 0);
  const auto variance = [&](int i) {
    return f.row(i).dot(covariance * f.row(i).transpose()) + noise(i, i) + square(free[i] - held[i]);
  };
  return {held[0], held[1], variance(0), variance(1)};
}

void GimbalMount::Vibration::add(double dt_s, double rate_rad_s) {
  const double share = dt_s / (dt_s + kVibrationS);
  slow_rad_s += share * (rate_rad_s - slow_rad_s);
  slow_remainder_rad_s += share * (rate_rad_s - slow_rad_s - slow_remainder_rad_s);
  const double growth = 1 + std::min(1.0, kVibrationGrowthPerS * dt_s);
  const bool above = std::abs(rate_rad_s - slow_rad_s - slow_remainder_rad_s) > median_rad_s;
  median_rad_s = std::max(kLeastVibrationRadS, above ? median_rad_s * growth : median_rad_s / growth);
}

// Twice the median allows for what the two high-pass stages take away.
double GimbalMount::Vibration::rate_variance() const { return square(2 * median_rad_s); }
double GimbalMount::Vibration::angle_variance() const { return square(median_rad_s * kVibrationS); }

GimbalMount::GimbalMount(const GimbalSettings& settings, const Mat3& platform_R_imu)
    : platform_R_imu_(platform_R_imu),
      encoder_variance_(square(settings.encoder_sigma_rad)),
      max_rate_rad_s_(settings.max_rate_rad_s),
      max_accel_rad_s2_(settings.max_accel_rad_s2) {
  for (Axis& axis : axes_) {
    axis.gimbal.jerk_density = square(max_accel_rad_s2_) / kAccelChangeS;
    axis.vehicle.jerk_density = kFirstVehicleJerkDensity;
  }
}

bool GimbalMount::gyros_cover(TimeNs time_ns) const {
  return gyro_ns_ && std::abs(to_seconds(time_ns - *gyro_ns_)) <= kGyroReachS;
}

double GimbalMount::gyro_angle(const Axis& axis, TimeNs time_ns) const {
  return axis.gyro_rad + axis.gyro_rad_s * to_seconds(time_ns - *gyro_ns_);
}

GimbalMount::Guess GimbalMount::guess(const Axis& axis, TimeNs time_ns) const {
  const double age_s = to_seconds(time_ns - *reading_ns_);
  const double horizon_s = std::clamp(1.5 * reading_interval_s_, 0.5, 2.0);
  Guess best = axis.gimbal.after(age_s, horizon_s);
  if (!vehicle_tracked_ || !gyros_cover(time_ns)) return best;

  const Guess vehicle = axis.vehicle.after(age_s, horizon_s);
  blend(best.angle_rad, best.angle_variance, gyro_angle(axis, time_ns) - vehicle.angle_rad,
        vehicle.angle_variance + axis.vibration.angle_variance());
  blend(best.rate_rad_s, best.rate_variance, axis.gyro_rad_s - vehicle.rate_rad_s,
        vehicle.rate_variance + axis.vibration.rate_variance() + square(axis.corner_rad_s));
  if (axis.still) {
    // A start shows in the rate first. The angle shows a move that is already over.
    const double moving_variance =
        best.rate_variance + square(max_accel_rad_s2_ * (std::abs(age_s) + reading_interval_s_));
    const double rate_surprise = square(best.rate_rad_s) * (1 / best.rate_variance - 1 / moving_variance);
    const double angle_surprise = square(best.angle_rad - axis.reading_rad) / (best.angle_variance + encoder_variance_);
    const double likelihood_ratio = std::sqrt(moving_variance / best.rate_variance) *
                                    std::exp(-(rate_surprise + std::max(0.0, angle_surprise - 9)) / 2);
    const double stays = std::exp(-(std::abs(age_s) + reading_interval_s_) / kTypicalRestS);
    const double probability = stays * likelihood_ratio / (stays * likelihood_ratio + 1 - stays);
    mix(best.angle_rad, best.angle_variance, axis.reading_rad, encoder_variance_, probability);
    mix(best.rate_rad_s, best.rate_variance, 0, best.rate_variance, probability);
  }
  return best;
}

void GimbalMount::add_reading(Axis& axis, TimeNs time_ns, double angle_rad) const {
  const double dt_s = reading_ns_ ? to_seconds(time_ns - *reading_ns_) : 0;
  const bool lost = !reading_ns_ || dt_s > kLongestGapS;
  if (reading_ns_) {
    const double expected_rad = guess(axis, time_ns).angle_rad;
    angle_rad = expected_rad + wrap_angle(angle_rad - expected_rad);
  }
  axis.still = reading_ns_ && square(angle_rad - axis.reading_rad) < 25 * encoder_variance_;
  axis.reading_rad = angle_rad;
  if (lost) {
    axis.gimbal.start(angle_rad, {encoder_variance_, square(max_rate_rad_s_), square(max_accel_rad_s2_)});
  } else {
    axis.gimbal.update(dt_s, angle_rad, encoder_variance_);
  }

  if (!gyros_cover(time_ns)) return;
  const double vehicle_rad = gyro_angle(axis, time_ns) - angle_rad;
  if (lost || !vehicle_tracked_) {
    axis.vehicle.start(vehicle_rad, {encoder_variance_, square(kVehicleRateRadS), square(kVehicleAccelRadS2)});
  } else {
    const double variance = encoder_variance_ + axis.vibration.angle_variance();
    axis.vehicle.learn_jerk(dt_s, vehicle_rad, variance);
    axis.vehicle.update(dt_s, vehicle_rad, variance);
  }
}

void GimbalMount::add(const GimbalAngles& angles) {
  if (reading_ns_ && angles.time_ns <= *reading_ns_) return;
  for (const int axis : kGimbalAxes) add_reading(axes_[axis], angles.time_ns, angles.both_rad()[axis]);
  if (reading_ns_) reading_interval_s_ = to_seconds(angles.time_ns - *reading_ns_);
  reading_ns_ = angles.time_ns;
  vehicle_tracked_ = gyros_cover(angles.time_ns);
}

void GimbalMount::advance(TimeNs end_ns, const Vec3& dtheta_imu_rad) {
  const TimeNs start_ns = gyro_ns_.value_or(reading_ns_.value_or(end_ns));
  if (gyro_ns_ && end_ns <= start_ns) return;
  if (!reading_ns_ || end_ns <= start_ns) {
    gyro_ns_ = end_ns;
    return;
  }
  const double dt_s = to_seconds(end_ns - start_ns);
  const Vec3 dtheta_platform_rad = platform_R_imu_ * dtheta_imu_rad;
  const auto integrate = [&](Axis& axis, double turn_rad) {
    const double mean_rad_s = turn_rad / dt_s;
    axis.gyro_rad += turn_rad;
    const double rise_rad_s = step_s_ > 0 ? (mean_rad_s - axis.mean_rad_s) * dt_s / (dt_s + step_s_) : 0;
    axis.corner_rad_s = step_s_ > 0 ? rise_rad_s - (axis.gyro_rad_s - axis.mean_rad_s) * dt_s / step_s_ : 0;
    axis.gyro_rad_s = mean_rad_s + rise_rad_s;
    axis.mean_rad_s = mean_rad_s;
    axis.vibration.add(dt_s, mean_rad_s);
  };
  gyro_ns_ = end_ns;
  integrate(axes_[kInnerAxis], -dtheta_platform_rad.z());
  // Seen from the platform, the outer axis turns with the inner angle.
  const Guess inner = guess(axes_[kInnerAxis], end_ns);
  const double inner_rad = inner.angle_rad - inner.rate_rad_s * dt_s / 2;
  integrate(axes_[kOuterAxis],
            std::cos(inner_rad) * dtheta_platform_rad.x() + std::sin(inner_rad) * dtheta_platform_rad.y());
  step_s_ = dt_s;
}

std::optional<MountPose> GimbalMount::pose_at(TimeNs time_ns) const {
  if (!reading_ns_) return std::nullopt;
  const std::array<Guess, 2> guesses = {guess(axes_[kOuterAxis], time_ns), guess(axes_[kInnerAxis], time_ns)};
  const std::array<Vec3, 2> axes_body = {Vec3::UnitX(), inner_axis_body(guesses[kOuterAxis].angle_rad)};
  MountPose pose;
  pose.body_R_imu = body_R_platform({guesses[kOuterAxis].angle_rad, guesses[kInnerAxis].angle_rad}) * platform_R_imu_;
  for (const int axis : kGimbalAxes) {
    const Guess& known = guesses[axis];
    const Mat3 along = axes_body[axis] * axes_body[axis].transpose();
    pose.rate_body_rad_s += axes_body[axis] * known.rate_rad_s;
    // An encoder's steps don't average out while it stands still, so its own sigma is the floor.
    pose.covariance_body_rad2 +=
        along * std::max(encoder_variance_, std::min(known.angle_variance, kUnknownAngleVariance));
    pose.rate_covariance_body_rad2_s2 +=
        along * std::min(known.rate_variance, square(max_rate_rad_s_ + std::abs(known.rate_rad_s)));
  }
  return pose;
}

}  // namespace navd
