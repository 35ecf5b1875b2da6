// What the IMU's recent samples say by themselves: how hard it shakes, and whether the vehicle may be standing.
#pragma once

#include <array>

#include "core/base/stored.h"
#include "core/inertial/strapdown.h"
#include "core/sensors/imu.h"

namespace navd {

// Sampling a shaking sensor folds some of the shake into the band that integration sees, where it acts as noise that
// no data sheet lists.
class VibrationMeter {
 public:
  void add(const ImuStep& step);

  // Ends a period of about a tenth of a second.
  void close_period();

  // The spectral densities of that noise for each IMU axis, beyond the noise that `errors` states.
  [[nodiscard]] Vec3 extra_gyro_noise_rad2_s(const ImuErrors& errors) const;
  [[nodiscard]] Vec3 extra_accel_noise_m2_s3(const ImuErrors& errors) const;

 private:
  Vec3 last_rate_slope_ = Vec3::Zero();
  Vec3 last_force_slope_ = Vec3::Zero();
  Vec3 rate_sum_ = Vec3::Zero();
  Vec3 force_sum_ = Vec3::Zero();
  double period_s_ = 0;
  int samples_ = 0;
  Vec3 gyro_density_rad2_s_ = Vec3::Zero();
  Vec3 accel_density_m2_s3_ = Vec3::Zero();

  NAVD_STORED(last_rate_slope_, last_force_slope_, rate_sum_, force_sum_, period_s_, samples_, gyro_density_rad2_s_,
              accel_density_m2_s3_);
};

// Keeps the mean rate and specific force of the last few periods.
class QuietDetector {
 public:
  // In the vehicle's axes.
  void add(double dt_s, const Vec3& dtheta_rad, const Vec3& dvel_m_s);
  void close_period();

  // Whether both have been steady. So they are in a smooth cruise: it takes the filter's velocity to tell the two
  // apart.
  [[nodiscard]] bool quiet(const ImuErrors& errors) const;

  // Of the last period, with the biases in them.
  [[nodiscard]] const Vec3& mean_force_m_s2() const { return forces_[newest_]; }
  [[nodiscard]] const Vec3& mean_rate_rad_s() const { return rates_[newest_]; }
  [[nodiscard]] double period_s() const { return last_period_s_; }
  [[nodiscard]] const Vec3& earlier_rate_rad_s() const { return rates_[(newest_ + kPeriods - 1) % kPeriods]; }
  [[nodiscard]] Vec3 rate_variance_rad2_s2() const;  // Of one period's mean.

 private:
  static constexpr int kPeriods = 8;
  std::array<Vec3, kPeriods> rates_ = zeros();
  std::array<Vec3, kPeriods> forces_ = zeros();
  int newest_ = 0;
  int filled_ = 0;
  double last_period_s_ = 0;
  ImuStep sum_;

  static std::array<Vec3, kPeriods> zeros();

  NAVD_STORED(rates_, forces_, newest_, filled_, last_period_s_, sum_);
  void check_stored(StoredCheck& check) const {
    check.require(newest_ >= 0 && newest_ < kPeriods && filled_ >= 0 && filled_ <= kPeriods, "it has no such period");
  }
};

}  // namespace navd
