#include "core/observability/turn_watch.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/observability/clock_watch.h"

namespace navd {

void TurnWatch::Match::add(const std::optional<float>& gyro_rad_s, const std::optional<float>& track_rad_s) {
  constexpr float kKept = 0.995F;
  if (!gyro_rad_s || !track_rad_s) return;
  gyro2 = gyro2 * kKept + *gyro_rad_s * *gyro_rad_s;
  track2 = track2 * kKept + *track_rad_s * *track_rad_s;
  product = product * kKept + *gyro_rad_s * *track_rad_s;
  pairs = pairs * kKept + 1;
}

double TurnWatch::Match::correlation() const {
  // It takes a real turn, with something before or after it.
  if (pairs < 15 || track2 < square(3 * kDegree) || gyro2 <= 0) return 0;
  return product / std::sqrt(static_cast<double>(gyro2) * track2);
}

TurnWatch::Slot& TurnWatch::slot(std::int64_t second) {
  Slot& found = slots_[static_cast<std::uint64_t>(second) % kKeptS];
  if (found.second != second) found = {second};
  return found;
}

TurnWatch::Slot TurnWatch::held(std::int64_t second) const {
  const Slot& found = slots_[static_cast<std::uint64_t>(second) % kKeptS];
  return found.second == second ? found : Slot();
}

void TurnWatch::add(const ImuSecond& second, double gyro_bias_sigma_rad_s) {
  const Vec3 up = second.force_m_s2.normalized();
  slot(second.second).gyro_rad_s = static_cast<float>(-up.dot(second.rate_rad_s));
  const std::int64_t settled = second.second - kSettleS;
  const Slot now = held(settled);
  for (int lag = 0; lag <= kMostLagS; ++lag) {
    const Slot then = held(settled - lag);
    matches_[kMostLagS + lag].add(then.gyro_rad_s, now.track_rad_s);
    if (lag > 0) matches_[kMostLagS - lag].add(now.gyro_rad_s, then.track_rad_s);
  }

  const double tipping_rad_s = up.cross(second.rate_rad_s).norm();
  const bool tumbles = standing_ && second.second - fix_ns_ / kSecondNs <= kSettleS &&
                       tipping_rad_s > 8 * gyro_bias_sigma_rad_s + 0.05 * kDegree &&
                       (up - up_imu_).norm() < tipping_rad_s / 4;
  tumbling_s_ = tumbles ? std::min(tumbling_s_, 100) + 1 : 0;
  tumble_rad_s_ = tipping_rad_s;
  up_imu_ = up;
}

void TurnWatch::add(const GnssFix& fix) {
  if (fix.time_ns / kSecondNs == fix_ns_ / kSecondNs) return;
  const double dt_s = to_seconds(fix.time_ns - fix_ns_);
  const bool follows = dt_s > 0.5 && dt_s < 1.5;
  const Vec3 position_ecef_m = ecef_from_geodetic(fix.place);
  std::optional<Vec3> velocity_m_s = fix.velocity_ned_m_s;
  double sigma_m_s = std::sqrt(fix.velocity_covariance_ned_m2_s2(0, 0));
  TimeNs middle_ns = fix.time_ns - kSecondNs / 2;  // Between this course and the last.
  if (!velocity_m_s && follows) {
    velocity_m_s = ecef_R_ned_at(fix.place).transpose() * (position_ecef_m - position_ecef_m_) / dt_s;
    sigma_m_s = std::sqrt(fix.covariance_ned_m2(0, 0)) / 2;  // Most of a fix's error is that of the last.
    middle_ns -= kSecondNs / 2;
  }
  const std::optional<double> last_course_rad = course_rad_;
  course_rad_.reset();
  const double speed_m_s = velocity_m_s ? velocity_m_s->head<2>().norm() : 0;
  standing_ = velocity_m_s && speed_m_s < 1;
  if (speed_m_s > std::max(0.5, 5 * sigma_m_s)) course_rad_ = std::atan2(velocity_m_s->y(), velocity_m_s->x());
  if (follows && course_rad_ && last_course_rad) {
    const double turn_rad = wrap_angle(*course_rad_ - *last_course_rad);
    // More than that is a change between forward and reverse.
    if (std::abs(turn_rad) < kPi / 2) slot(middle_ns / kSecondNs).track_rad_s = static_cast<float>(turn_rad / dt_s);
  }
  fix_ns_ = fix.time_ns;
  position_ecef_m_ = position_ecef_m;
}

std::optional<HealthReason> TurnWatch::explain(std::string_view fixes) const {
  constexpr double kAlike = 0.75;
  const Match& in_step = matches_[kMostLagS];
  const auto* best = std::ranges::max_element(matches_, {}, &Match::correlation);
  const auto lag_s = static_cast<int>(best - &in_step);
  const auto gain_of = [](const Match& match) { return std::sqrt(match.gyro2 / match.track2); };
  const double gain = std::abs(in_step.correlation()) > kAlike ? gain_of(in_step) : 1;

  if (gain > 20 || gain < 0.05) {
    return HealthReason{
        HealthLevel::kBad, "gyro_units",
        fmt::format("the gyros turn {:.2g} times as far as the track: they {}", gain,
                    gain > 1 ? "are probably in deg/s" : "were probably in rad/s, and taken for deg/s")};
  }
  if (tumbling_s_ >= 3) {
    return HealthReason{HealthLevel::kBad, "gyro_units",
                        fmt::format("the gyros read {:.3g} rad/s at rest: they are probably in deg/s, or "
                                    "imu.gyro_bias_deg_per_h is far too small",
                                    tumble_rad_s_)};
  }
  if (in_step.correlation() < -kAlike && -in_step.correlation() > best->correlation()) {
    return HealthReason{HealthLevel::kBad, "imu_mirrored",
                        "the gyros turn left when the track turns right: the sign of the gyros or of the "
                        "accelerometers is probably wrong"};
  }
  // A weave matches itself a period later, so a good match in step settles it.
  constexpr double kInStep = 0.97;
  if (std::abs(lag_s) >= 2 && in_step.correlation() < kInStep && best->correlation() > kAlike &&
      std::abs(std::log(gain_of(*best))) < 0.5 && 1 - best->correlation() < (1 - in_step.correlation()) / 2) {
    return HealthReason{
        HealthLevel::kBad, "clock_offset",
        fmt::format("by the vehicle's turns, {} are stamped about {} s {} the IMU{}", fixes, std::abs(lag_s),
                    lag_s < 0 ? "behind" : "ahead of", likely_clock_mistake(lag_s, fix_ns_))};
  }
  return std::nullopt;
}

}  // namespace navd
