#include "core/navigator/imu_intake.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace navd {
namespace {

constexpr int kSamplesToBelieveJump = 3;
constexpr int kStepsToKnowRate = 5;
constexpr double kGapIntervals = 3.5;
constexpr double kHighestImuRateHz = 20'000;  // It bounds the steps that the late-data window holds.

}  // namespace

ImuIntake::Outcome ImuIntake::add(const ImuSample& sample) {
  reason_.clear();
  if (!last_ns_) {
    if (!start_ns_ || sample.time_ns <= *start_ns_ || sample.time_ns - *start_ns_ > max_gap_ns_) return begin(sample);
    last_ns_ = start_ns_;
  }
  const TimeNs span_ns = sample.time_ns - *last_ns_;
  if (span_ns == 0) {
    reason_ = "a sample with this time stamp came before";
    return Outcome::kDuplicate;
  }
  if (span_ns < 0 || span_ns > max_gap_ns_) return check_jump(sample);
  if (steps_ == kStepsToKnowRate && std::max(to_seconds(span_ns), usual_dt_s_) < 1 / kHighestImuRateHz) {
    reason_ = fmt::format("samples come faster than the limit of {:g} a second", kHighestImuRateHz);
    return Outcome::kRefused;
  }
  jumped_samples_ = 0;
  make_step(mender_.mended(sample), to_seconds(span_ns));
  last_ns_ = sample.time_ns;
  return Outcome::kStep;
}

// One bad stamp mustn't make all later data late, so a jump counts only when the next samples follow it. Time that
// has been reported never goes back, unless it was the very first stamp that was wrong.
ImuIntake::Outcome ImuIntake::check_jump(const ImuSample& sample) {
  const bool follows = jumped_samples_ > 0 && sample.time_ns > jumped_ns_ && sample.time_ns - jumped_ns_ <= max_gap_ns_;
  jumped_samples_ = follows ? std::min(jumped_samples_ + 1, kSamplesToBelieveJump) : 1;
  jumped_ns_ = sample.time_ns;
  const double jump_s = to_seconds(sample.time_ns - *last_ns_);
  if (jumped_samples_ == kSamplesToBelieveJump && (jump_s > 0 || steps_ == 0)) {
    reason_ = fmt::format("the IMU's time jumped by {:.3f} s", jump_s);
    return begin(sample);
  }
  reason_ = fmt::format("its time is {:.3f} s {} that of the last good sample", std::abs(jump_s),
                        jump_s < 0 ? "before" : "after");
  return Outcome::kRefused;
}

ImuIntake::Outcome ImuIntake::begin(const ImuSample& sample) {
  last_ns_ = sample.time_ns;
  steps_ = 0;
  jumped_samples_ = 0;
  known_ago_s_.reset();
  if (sample.kind == ImuSample::Kind::kRates) {
    rate_rad_s_ = sample.gyro;
    force_m_s2_ = sample.accel;
    known_ago_s_ = 0;
  }
  return Outcome::kFirst;
}

void ImuIntake::make_step(const ImuSample& sample, double dt_s) {
  const bool gap = steps_ == kStepsToKnowRate && dt_s > kGapIntervals * usual_dt_s_;
  const bool rates = sample.kind == ImuSample::Kind::kRates;
  double covered_s = rates ? 0 : dt_s;
  if (gap && !rates) {
    // The increment spans the whole pause, or else samples were lost. Its size tells which.
    const double implied_s = sample.accel.norm() / force_m_s2_.norm();
    if (implied_s * implied_s < dt_s * usual_dt_s_) covered_s = usual_dt_s_;
  }
  const double per_covered = rates ? 1 : 1 / covered_s;
  const Vec3 rate_rad_s = sample.gyro * per_covered;
  const Vec3 force_m_s2 = sample.accel * per_covered;

  step_.end_ns = sample.time_ns;
  step_.bridges_gap = gap && covered_s < dt_s;
  step_.clipping = clips_.add(ranges_, rate_rad_s, force_m_s2, dt_s);
  ImuStep& imu = step_.imu;
  imu.dt_s = dt_s;
  const double per_span = known_ago_s_ ? 1 / (*known_ago_s_ + dt_s - covered_s / 2) : 0;
  imu.rate_slope_rad_s2 = (rate_rad_s - rate_rad_s_) * per_span;
  imu.force_slope_m_s3 = (force_m_s2 - force_m_s2_) * per_span;
  const double back_s = (dt_s - covered_s) / 2;
  imu.dtheta_rad = (rate_rad_s - imu.rate_slope_rad_s2 * back_s) * dt_s;
  imu.dvel_m_s = (force_m_s2 - imu.force_slope_m_s3 * back_s) * dt_s;

  rate_rad_s_ = rate_rad_s;
  force_m_s2_ = force_m_s2;
  known_ago_s_ = covered_s / 2;
  if (step_.bridges_gap) reason_ = fmt::format("{:.3f} s of samples are missing", dt_s - usual_dt_s_);
  // A gap counts for little, yet a lasting change of rate is learnt.
  steps_ = std::min(steps_ + 1, kStepsToKnowRate);
  const double counted_s = gap ? 2 * usual_dt_s_ : dt_s;
  usual_dt_s_ += (counted_s - usual_dt_s_) * (steps_ < kStepsToKnowRate ? 1.0 / steps_ : 0.05);
}

}  // namespace navd
