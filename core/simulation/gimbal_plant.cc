#include "core/simulation/gimbal_plant.h"

#include <algorithm>
#include <cmath>

namespace navd {
namespace {

constexpr double kTickS = to_seconds(GimbalPlant::kTickNs);
constexpr size_t kKeptTicks = 512;

// The servo is a loop on the encoder's angle around a loop on a tachometer's rate.
constexpr double kAngleGainPerS = 4;
constexpr double kRateGainPerS = 20;
constexpr double kKnownShareOfFriction = 0.9;
constexpr double kServoShareOfLimits = 0.95;

bool within(const TimeSpan& span, double elapsed_s) { return elapsed_s >= span.from_s && elapsed_s < span.to_s; }

GimbalMotion carried(GimbalMotion motion, double dt_s) {
  for (AxisMotion& axis : motion) {
    axis.angle_rad += (axis.rate_rad_s + axis.accel_rad_s2 * dt_s / 2) * dt_s;
    axis.rate_rad_s += axis.accel_rad_s2 * dt_s;
  }
  return motion;
}

}  // namespace

GimbalPlant::GimbalPlant(GimbalMechanics mechanics, const GimbalSettings& limits, TimeNs start_ns, Random random,
                         Guide guide)
    : mechanics_(std::move(mechanics)),
      max_rate_rad_s_(kServoShareOfLimits * limits.max_rate_rad_s),
      max_accel_rad_s2_(kServoShareOfLimits * limits.max_accel_rad_s2),
      start_ns_(start_ns),
      random_(random),
      guide_(std::move(guide)) {
  for (const int axis : kGimbalAxes) extremes_[axis].reached = {mechanics_.start_rad[axis], mechanics_.start_rad[axis]};
}

GimbalMotion GimbalPlant::motion_at(TimeNs time_ns) {
  const Tick& tick = tick_at(time_ns);
  return carried(tick.motion, to_seconds(time_ns - tick.time_ns));
}

std::optional<GimbalAngles> GimbalPlant::reading_at(TimeNs time_ns) { return tick_at(time_ns).reading; }

const GimbalPlant::Tick& GimbalPlant::tick_at(TimeNs time_ns) {
  if (ticks_.empty()) add_tick(start_ns_, {{{mechanics_.start_rad[kOuterAxis]}, {mechanics_.start_rad[kInnerAxis]}}});
  while (ticks_.back().time_ns + kTickNs <= time_ns) {
    add_tick(ticks_.back().time_ns + kTickNs, carried(ticks_.back().motion, kTickS));
    if (ticks_.size() > kKeptTicks) ticks_.pop_front();
  }
  return ticks_[std::max<TimeNs>(0, time_ns - ticks_.front().time_ns) / kTickNs];
}

std::optional<PerAxis> GimbalPlant::read_encoders(double elapsed_s, const GimbalMotion& motion) {
  const auto silent = [&](const TimeSpan& outage) { return within(outage, elapsed_s); };
  if (std::ranges::any_of(mechanics_.encoder_outages, silent)) return std::nullopt;
  PerAxis angles_rad = angles_of(motion);
  const double step_rad = mechanics_.encoder_step_rad;
  for (double& angle_rad : angles_rad) {
    angle_rad += random_.normal(mechanics_.encoder_noise_rad);
    if (step_rad > 0) angle_rad = step_rad * std::rint(angle_rad / step_rad);
    if (mechanics_.encoders_wrap) angle_rad = wrap_angle(angle_rad);
  }
  return angles_rad;
}

void GimbalPlant::add_tick(TimeNs time_ns, GimbalMotion motion) {
  const double elapsed_s = to_seconds(time_ns - start_ns_);
  const std::optional<PerAxis> measured_rad = read_encoders(elapsed_s, motion);
  const GimbalGuidance guidance = guide_(time_ns, measured_rad);
  for (const int axis : kGimbalAxes) {
    AxisMotion& truth = motion[axis];
    AxisExtremes& most = extremes_[axis];
    const auto holds = [&](const GimbalJam& jam) { return jam.axis == axis && within(jam.span, elapsed_s); };
    if (std::ranges::any_of(mechanics_.jams, holds)) {
      truth.accel_rad_s2 = -truth.rate_rad_s / kTickS;
    } else {
      const AxisMotion setpoint = guidance.setpoint ? (*guidance.setpoint)[axis] : AxisMotion{};
      const double error_rad = measured_rad ? wrap_angle(setpoint.angle_rad - (*measured_rad)[axis]) : 0;
      const double torque_n_m = servo_torque_n_m(axis, setpoint, error_rad, truth.rate_rad_s);
      truth.accel_rad_s2 = accel_rad_s2(axis, torque_n_m, truth.rate_rad_s);
      most.accel_rad_s2 = std::max(most.accel_rad_s2, std::abs(truth.accel_rad_s2));
    }
    most.rate_rad_s = std::max(most.rate_rad_s, std::abs(truth.rate_rad_s));
    most.reached = {std::min(most.reached.min_rad, truth.angle_rad), std::max(most.reached.max_rad, truth.angle_rad)};
  }
  ticks_.push_back({time_ns, motion, guidance.reading});
}

double GimbalPlant::servo_torque_n_m(int axis, const AxisMotion& setpoint, double error_rad, double rate_rad_s) const {
  // A large error is closed no faster than the spare acceleration can brake.
  const double closing_rad_s =
      std::min(kAngleGainPerS * std::abs(error_rad), std::sqrt(0.2 * max_accel_rad_s2_ * std::abs(error_rad)));
  const double wanted_rad_s = setpoint.rate_rad_s + std::copysign(closing_rad_s, error_rad);
  const double wanted_rad_s2 =
      std::clamp(setpoint.accel_rad_s2 + kRateGainPerS * (wanted_rad_s - rate_rad_s),
                 kRateGainPerS * (-max_rate_rad_s_ - rate_rad_s), kRateGainPerS * (max_rate_rad_s_ - rate_rad_s));
  const double drive_n_m =
      mechanics_.inertia_kg_m2[axis] * std::clamp(wanted_rad_s2, -max_accel_rad_s2_, max_accel_rad_s2_);
  const double direction = std::abs(rate_rad_s) > 1e-12 ? rate_rad_s : drive_n_m;
  return drive_n_m + kKnownShareOfFriction * (std::copysign(mechanics_.dry_friction_n_m[axis], direction) +
                                              mechanics_.viscous_friction_n_m_s[axis] * rate_rad_s);
}

// Dry friction takes whatever torque, up to its size, would bring the axis to rest within the tick.
double GimbalPlant::accel_rad_s2(int axis, double torque_n_m, double rate_rad_s) const {
  const double inertia = mechanics_.inertia_kg_m2[axis];
  const double dry_n_m = mechanics_.dry_friction_n_m[axis];
  const double net_n_m = torque_n_m - mechanics_.viscous_friction_n_m_s[axis] * rate_rad_s;
  return (net_n_m - std::clamp(net_n_m + inertia * rate_rad_s / kTickS, -dry_n_m, dry_n_m)) / inertia;
}

}  // namespace navd
