#include "core/gimbal/monitor.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace navd {
namespace {

constexpr double kRateSpanS = 0.25;
constexpr double kNoiseSigmas = 8;

}  // namespace

GimbalMonitor::GimbalMonitor(const GimbalSettings& settings) : settings_(settings) {
  for (const int axis : kGimbalAxes) axes_[axis].allowed = settings.travel[axis];
}

void GimbalMonitor::restart(const PerAxis& measured_rad) {
  earlier_ns_.reset();
  const double slack_rad = settings_.max_tracking_error_rad / 2;
  for (const int axis : kGimbalAxes) {
    const Travel& travel = settings_.travel[axis];
    axes_[axis].allowed = {std::min(travel.min_rad, measured_rad[axis] - slack_rad),
                           std::max(travel.max_rad, measured_rad[axis] + slack_rad)};
  }
}

std::optional<GimbalFault> GimbalMonitor::check(TimeNs time_ns, const PerAxis& measured_rad,
                                                const PerAxis& expected_rad) {
  for (const int axis : kGimbalAxes) {
    if (auto fault = check_travel(axis, measured_rad[axis])) return fault;
    if (auto fault = check_tracking(axis, measured_rad[axis], expected_rad[axis])) return fault;
  }
  return check_rates(time_ns, measured_rad);
}

std::optional<GimbalFault> GimbalMonitor::check_silence(TimeNs since_reading_ns) const {
  if (to_seconds(since_reading_ns) <= settings_.encoder_timeout_s) return std::nullopt;
  return GimbalFault{GimbalFault::Kind::kSilentEncoders,
                     fmt::format("the encoders were silent for over {:g} s", settings_.encoder_timeout_s)};
}

std::optional<GimbalFault> GimbalMonitor::check_travel(int axis, double measured_rad) {
  const Travel& travel = settings_.travel[axis];
  const double slack_rad = settings_.max_tracking_error_rad / 2;
  Travel& allowed = axes_[axis].allowed;
  if (travel.contains(measured_rad - slack_rad) && travel.contains(measured_rad + slack_rad)) allowed = travel;
  if (allowed.contains(measured_rad)) return std::nullopt;
  return GimbalFault{
      GimbalFault::Kind::kLimit,
      fmt::format("the {} axis reached {:.1f} deg, outside its travel of {:g} to {:g} deg", axis_name(axis),
                  measured_rad / kDegree, travel.min_rad / kDegree, travel.max_rad / kDegree)};
}

std::optional<GimbalFault> GimbalMonitor::check_tracking(int axis, double measured_rad, double expected_rad) {
  Axis& past = axes_[axis];
  const double limit_rad = settings_.max_tracking_error_rad;
  const double error_rad = std::abs(measured_rad - expected_rad);
  if (error_rad <= limit_rad / 4 || !earlier_ns_) {
    past.good_measured_rad = measured_rad;
    past.good_expected_rad = expected_rad;
  }
  if (error_rad <= limit_rad) return std::nullopt;

  // A stalled axis has made next to none of the way since it began to fall behind.
  const double asked_rad = std::abs(expected_rad - past.good_expected_rad);
  const double made_rad = std::abs(measured_rad - past.good_measured_rad);
  if (asked_rad > limit_rad / 2 && made_rad < asked_rad / 3) {
    return GimbalFault{GimbalFault::Kind::kStall,
                       fmt::format("the {} axis stalled at {:.1f} deg, while its profile went on to {:.1f} deg",
                                   axis_name(axis), measured_rad / kDegree, expected_rad / kDegree)};
  }
  return GimbalFault{GimbalFault::Kind::kTracking,
                     fmt::format("the {} axis was {:.1f} deg off its profile, and the limit is {:g} deg",
                                 axis_name(axis), error_rad / kDegree, limit_rad / kDegree)};
}

std::optional<GimbalFault> GimbalMonitor::check_rates(TimeNs time_ns, const PerAxis& measured_rad) {
  const double span_s = earlier_ns_ ? to_seconds(time_ns - *earlier_ns_) : 0;
  if (earlier_ns_ && span_s < kRateSpanS) return std::nullopt;
  for (const int axis : kGimbalAxes) {
    const double turn_rad = std::abs(measured_rad[axis] - axes_[axis].earlier_rad);
    if (earlier_ns_ && turn_rad > settings_.max_rate_rad_s * span_s + kNoiseSigmas * settings_.encoder_sigma_rad) {
      return GimbalFault{GimbalFault::Kind::kLimit,
                         fmt::format("the {} axis turned at {:.1f} deg/s, and the limit is {:g} deg/s", axis_name(axis),
                                     turn_rad / span_s / kDegree, settings_.max_rate_rad_s / kDegree)};
    }
    axes_[axis].earlier_rad = measured_rad[axis];
  }
  earlier_ns_ = time_ns;
  return std::nullopt;
}

}  // namespace navd
