#include "core/observability/imu_watch.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <string>

namespace navd {
namespace {

constexpr TimeNs kEventShownNs = 10 * kSecondNs;

bool stays_on_surface(Platform platform) { return platform == Platform::kLand || platform == Platform::kSea; }

std::string likely_force_mistake(double force_m_s2, double interval_s) {
  const auto near = [&](double expected) { return std::abs(std::log(force_m_s2 / expected)) < 0.25; };
  std::string causes;
  const auto consider = [&](double expected, const char* cause) {
    if (near(expected)) causes += fmt::format("{}{}", causes.empty() ? "" : ", or ", cause);
  };
  consider(1, "they are probably in g");
  consider(kStandardGravity / 0.3048, "they are probably in ft/s^2");
  consider(square(kStandardGravity), "they were probably in m/s^2 already, and taken for g");
  consider(1000, "they are probably in mg or cm/s^2");
  consider(kStandardGravity * interval_s, "increments are probably sent as rates");
  consider(kStandardGravity / interval_s, "rates are probably sent as increments");
  if (force_m_s2 < 1.3) causes += causes.empty() ? "gravity may have been taken out" : ", or gravity was taken out";
  return causes.empty() ? "check their unit" : causes;
}

std::string clipped_names(int channels) {
  std::string names;
  for (int channel = 0; channel < 6; ++channel) {
    if ((channels >> channel & 1) == 0) continue;
    names +=
        fmt::format("{}{} {}", names.empty() ? "" : ", ", channel < 3 ? "gyro" : "accelerometer", "xyz"[channel % 3]);
  }
  return names;
}

}  // namespace

void ImuWatch::Suspicion::add(bool looks_wrong) {
  constexpr int kLongestManoeuvreS = 30;
  wrong_s = looks_wrong ? std::min(wrong_s, kLongestManoeuvreS) + 1 : 0;
  if (!looks_wrong) sound_s = std::min(sound_s, kLongestManoeuvreS - 1) + 1;
}

bool ImuWatch::Suspicion::holds() const { return wrong_s > std::max(sound_s, 1); }

std::optional<ImuSecond> ImuWatch::add(TimeNs end_ns, const ImuStep& step) {
  std::optional<ImuSecond> ended;
  if (const std::int64_t second = (end_ns - 1) / kSecondNs; second != second_) {
    if (sum_.dt_s > 0.5) {
      ended = {second_, sum_.dtheta_rad / sum_.dt_s, sum_.dvel_m_s / sum_.dt_s, size_sum_m_s_ / sum_.dt_s,
               sum_.dt_s / samples_};
    }
    second_ = second;
    sum_ = {};
    samples_ = 0;
    size_sum_m_s_ = 0;
  }
  sum_.dt_s += step.dt_s;
  sum_.dtheta_rad += step.dtheta_rad;
  sum_.dvel_m_s += step.dvel_m_s;
  size_sum_m_s_ += step.dvel_m_s.norm();
  ++samples_;
  return ended;
}

void ImuWatch::judge(const ImuSecond& second, Platform platform, const std::optional<Mat3>& vehicle_R_imu) {
  // Tumbling shortens the mean force, and vibration lengthens each sample's. The one nearer to gravity counts.
  force_m_s2_ = std::clamp(kStandardGravity, second.force_m_s2.norm(),
                           std::max(second.force_m_s2.norm(), second.force_size_m_s2));
  interval_s_ = second.interval_s;
  force_.add(force_m_s2_ < 0.4 * kStandardGravity || force_m_s2_ > 2.8 * kStandardGravity);

  if (vehicle_R_imu) {
    const Vec3 up_body = *vehicle_R_imu * second.force_m_s2;
    tilt_rad_ = std::atan2(up_body.head<2>().norm(), -up_body.z());
    way_up_.add(tilt_rad_ > (stays_on_surface(platform) ? 60 : 135) * kDegree);
  }
  if (second.rate_rad_s.norm() > (stays_on_surface(platform) ? 4 : 15)) {
    spin_rad_s_ = second.rate_rad_s.norm();
    spin_ns_ = second.second * kSecondNs;
  }
}

void ImuWatch::note_gap(TimeNs end_ns, double span_s) {
  gap_ns_ = end_ns;
  gap_s_ = span_s;
}

void ImuWatch::note_clipping(TimeNs end_ns, const Clipping& clipping) {
  if (!clipped_ns_ || end_ns - *clipped_ns_ >= kEventShownNs) clipped_channels_ = 0;
  clipped_channels_ |= clipping.channels;
  clipped_ns_ = end_ns;
}

void ImuWatch::report(TimeNs now_ns, Platform platform, bool borne_out, std::vector<HealthReason>& findings) const {
  if (!borne_out && force_.holds()) {
    findings.push_back({HealthLevel::kBad, "accel_units",
                        fmt::format("the accelerometers read {:.3g} m/s^2 where gravity is 9.8: {}", force_m_s2_,
                                    likely_force_mistake(force_m_s2_, interval_s_))});
  }
  if (!borne_out && spin_ns_ && now_ns - *spin_ns_ < 60 * kSecondNs) {
    findings.push_back(
        {HealthLevel::kBad, "gyro_units",
         fmt::format("the gyros read {:.1f} rad/s for a whole second: they are probably in deg/s", spin_rad_s_)});
  }
  // Without gravity in the samples, their direction means nothing.
  if (way_up_.holds() && force_m_s2_ > 0.7) {
    const bool inverted = tilt_rad_ > 135 * kDegree;
    findings.push_back({platform == Platform::kHandheld ? HealthLevel::kGood : HealthLevel::kDegraded,
                        inverted ? "imu_upside_down" : "imu_on_its_side",
                        fmt::format("the vehicle seems to be {}, at {:.0f} degrees from upright: if only the IMU is, "
                                    "declare that in imu.mounting_rpy_deg",
                                    inverted ? "upside down" : "on its side or its end", tilt_rad_ / kDegree)});
  }
  if (clipped_ns_ && now_ns - *clipped_ns_ < kEventShownNs) {
    findings.push_back({HealthLevel::kDegraded, "imu_clipping",
                        fmt::format("the IMU clipped {:.0f} s ago ({}), and the sigmas were raised for it",
                                    to_seconds(now_ns - *clipped_ns_), clipped_names(clipped_channels_))});
  }
  if (gap_ns_ && now_ns - *gap_ns_ < kEventShownNs) {
    findings.push_back(
        {HealthLevel::kGood, "imu_gap",
         fmt::format("IMU samples were missing for {:.3f} s, and the sigmas were raised for it", gap_s_)});
  }
}

}  // namespace navd
