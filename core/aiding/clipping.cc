#include "core/aiding/clipping.h"

#include <algorithm>
#include <cmath>

#include "core/base/units.h"
#include "core/base/vectorised.h"

namespace navd {

bool ClipDetector::Channel::clips(float value, float least_range) {
  constexpr float kSame = 1e-5F;
  constexpr int kHitsToBelieve = 3;
  const float size = std::abs(value);
  const int side = value > 0 ? 1 : 0;
  const bool repeats = std::abs(value - last) <= kSame * size;
  last = value;
  if (size > peak[side] * (1 + kSame)) {
    peak[side] = size;
    hits[side] = 0;
  }
  if (size < least_range || size < peak[side] * (1 - kSame)) {
    repeat_share += ((repeats ? 1.0F : 0.0F) - repeat_share) / 256;
    repeat_share = std::max(repeat_share, 1e-3F);  // Subnormal numbers are slow.
    return false;
  }
  if (hits[side] < kHitsToBelieve) hits[side] = repeats && repeat_share < 0.25F ? hits[side] + 1 : 1;
  return hits[side] == kHitsToBelieve;
}

NAVD_VECTORISED Clipping ClipDetector::add(const ImuRanges& ranges, const Vec3& rate_rad_s, const Vec3& force_m_s2,
                                           double dt_s) {
  constexpr auto kLeastRateRadS = static_cast<float>(90 * kDegree);
  constexpr auto kLeastForceMS2 = static_cast<float>(1.4 * kStandardGravity);
  constexpr double kCalibrationShare = 0.98;  // A calibrated reading may stop a little short of the nominal range.
  constexpr float kBoutGapS = 0.2F;
  Clipping clipping;
  const auto check = [&](int first, const Vec3& values, const std::optional<double>& range, float least) {
    for (int axis = 0; axis < 3; ++axis) {
      if (range ? std::abs(values[axis]) >= kCalibrationShare * *range
                : channels_[first + axis].clips(static_cast<float>(values[axis]), least)) {
        clipping.channels |= 1 << (first + axis);
      }
    }
  };
  check(0, rate_rad_s, ranges.gyro_rad_s, kLeastRateRadS);
  check(3, force_m_s2, ranges.accel_m_s2, kLeastForceMS2);
  if (clipping.channels == 0) {
    since_s_ += static_cast<float>(dt_s);
    return clipping;
  }
  if (since_s_ > kBoutGapS) bout_s_ = 0;
  since_s_ = 0;
  clipping.earlier_s = bout_s_;
  bout_s_ += static_cast<float>(dt_s);
  return clipping;
}

// What is cut off is taken as half the reading, one sigma. It keeps its sign through a bout, so the variance grows with
// the square of the time. A bout of many seconds is vibration, which doesn't.
bool widen_for_clipping(const Clipping& clipping, const ImuStep& step, Filter& filter) {
  constexpr double kMissedShare = 0.5;
  constexpr double kLongestPushS = 3;
  const double earlier_s = std::min<double>(clipping.earlier_s, kLongestPushS);
  const double growth = square(kMissedShare) * (1 + 2 * earlier_s / step.dt_s);
  const Mat3 ecef_R_imu = filter.state().ecef_q_imu.toRotationMatrix();
  for (int channel = 0; channel < 6; ++channel) {
    if ((clipping.channels >> channel & 1) == 0) continue;
    const Vec3 gained = ecef_R_imu.col(channel % 3) * (channel < 3 ? step.dtheta_rad : step.dvel_m_s)[channel % 3];
    filter.add_covariance(channel < 3 ? kAttitudeState : kVelocityState, growth * gained * gained.transpose());
  }
  return (clipping.channels & Clipping::kGyros) == 0 ||
         filter.covariance_block(kAttitudeState).trace() < square(35 * kDegree);
}

}  // namespace navd
