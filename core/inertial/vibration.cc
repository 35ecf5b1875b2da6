#include "core/inertial/vibration.h"

#include <algorithm>
#include <span>

#include "core/base/units.h"
#include "core/base/vectorised.h"

namespace navd {
namespace {

Vec3 variance_of(std::span<const Vec3> values) {
  const auto count = static_cast<double>(values.size());
  Vec3 mean = Vec3::Zero();
  for (const Vec3& value : values) mean += value / count;
  Vec3 sum = Vec3::Zero();
  for (const Vec3& value : values) sum += (value - mean).cwiseAbs2();
  return sum / (count - 1);
}

// About this share of the shake folds down in a MEMS sensor. One that is quieter than `mems_sigma` integrates inside,
// and what looks like shake there is dither and quantisation, which don't add up.
constexpr double kFoldedShare = 0.03;

Vec3 folded_noise(const Vec3& shake_density, double stated_sigma, double mems_sigma) {
  const double share = kFoldedShare * std::min(1.0, square(stated_sigma / mems_sigma));
  return (shake_density.array() - square(stated_sigma)).max(0) * share;
}

}  // namespace

NAVD_VECTORISED void VibrationMeter::add(const ImuStep& step) {
  rate_sum_ += (step.rate_slope_rad_s2 - last_rate_slope_).cwiseAbs2();
  force_sum_ += (step.force_slope_m_s3 - last_force_slope_).cwiseAbs2();
  last_rate_slope_ = step.rate_slope_rad_s2;
  last_force_slope_ = step.force_slope_m_s3;
  period_s_ += step.dt_s;
  ++samples_;
}

void VibrationMeter::close_period() {
  if (samples_ == 0) return;
  // A second difference takes out smooth motion, and has six times the variance of white noise.
  const double dt_s = period_s_ / samples_;
  const double to_density = dt_s * dt_s * dt_s / (6 * samples_);
  constexpr double kSmoothing = 0.3;
  gyro_density_rad2_s_ += (rate_sum_ * to_density - gyro_density_rad2_s_) * kSmoothing;
  accel_density_m2_s3_ += (force_sum_ * to_density - accel_density_m2_s3_) * kSmoothing;
  rate_sum_.setZero();
  force_sum_.setZero();
  period_s_ = 0;
  samples_ = 0;
}

Vec3 VibrationMeter::extra_gyro_noise_rad2_s(const ImuErrors& errors) const {
  return folded_noise(gyro_density_rad2_s_, errors.gyro_noise_rad_sqrt_s, 0.3 * kDegree / kSqrtHour);
}

Vec3 VibrationMeter::extra_accel_noise_m2_s3(const ImuErrors& errors) const {
  return folded_noise(accel_density_m2_s3_, errors.accel_noise_m_s_sqrt_s, 200 * kMicroG);
}

std::array<Vec3, QuietDetector::kPeriods> QuietDetector::zeros() {
  std::array<Vec3, kPeriods> values;
  values.fill(Vec3::Zero());
  return values;
}

void QuietDetector::add(double dt_s, const Vec3& dtheta_rad, const Vec3& dvel_m_s) {
  sum_.dt_s += dt_s;
  sum_.dtheta_rad += dtheta_rad;
  sum_.dvel_m_s += dvel_m_s;
}

void QuietDetector::close_period() {
  if (sum_.dt_s == 0) return;
  newest_ = (newest_ + 1) % kPeriods;
  filled_ = std::min(filled_ + 1, kPeriods);
  rates_[newest_] = sum_.dtheta_rad / sum_.dt_s;
  forces_[newest_] = sum_.dvel_m_s / sum_.dt_s;
  last_period_s_ = sum_.dt_s;
  sum_ = {};
}

Vec3 QuietDetector::rate_variance_rad2_s2() const { return variance_of(rates_); }

bool QuietDetector::quiet(const ImuErrors& errors) const {
  if (filled_ < kPeriods) return false;
  // What an idling engine and the people aboard do to a parked vehicle, on top of the sensors' noise.
  constexpr double kRockingRadS = 0.15 * kDegree;
  constexpr double kRockingMS2 = 0.03;
  constexpr double kNoiseMargin = 2;
  return variance_of(rates_).mean() <
             square(kRockingRadS) + kNoiseMargin * square(errors.gyro_noise_rad_sqrt_s) / last_period_s_ &&
         variance_of(forces_).mean() <
             square(kRockingMS2) + kNoiseMargin * square(errors.accel_noise_m_s_sqrt_s) / last_period_s_;
}

}  // namespace navd
