#include "core/gimbal/follower.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace navd {
namespace {

constexpr double kSamePlaceRad = 1e-5;

// Twice the controller's limit, so that with a good link the controller is first to see the fault and can name it.
constexpr double kOwnTrackingLimits = 2;

// False for NaN.
bool within_limit(double size, double limit) { return size > 0 && size <= limit; }

// A wrapped reading may stand for an angle one turn away.
double first_angle(double measured_rad, const Travel& travel) {
  for (const double turns : {0, 1, -1}) {
    if (travel.contains(measured_rad + turns * 2 * kPi)) return measured_rad + turns * 2 * kPi;
  }
  return measured_rad;
}

}  // namespace

GimbalFollower::GimbalFollower(GimbalSettings settings) : settings_(std::move(settings)) {}

absl::Status GimbalFollower::accept(const GimbalCommand& command) {
  if (!reading_ns_) return absl::FailedPreconditionError("the encoders have not been read yet");
  if (command.issued_ns < issued_ns_) return absl::AbortedError("a newer command has been taken");
  if (!command.move) {
    // A repeat changes nothing, or a steady load could walk the gimbal on, from one new setpoint to the next.
    if (std::exchange(stop_issued_ns_, command.issued_ns) != command.issued_ns) stop();
  } else if (command.move->start_ns != last_move_ns_) {
    if (now_ns_ >= std::min(command.expires_ns, command.move->start_ns)) {
      return absl::DeadlineExceededError("the move has expired");
    }
    NAVD_RETURN_IF_ERROR(check(*command.move));
    waiting_ = command.move;
    stop_issued_ns_.reset();
  }
  issued_ns_ = std::min(command.issued_ns, now_ns_);
  return absl::OkStatus();
}

absl::Status GimbalFollower::check(const GimbalProfile& move) const {
  if (!within_limit(move.rate_rad_s, settings_.max_rate_rad_s)) {
    return invalid("the move's rate is outside the limit");
  }
  if (!within_limit(move.accel_rad_s2, settings_.max_accel_rad_s2)) {
    return invalid("the move's acceleration is outside the limit");
  }
  if (braking_ || (moving_ && move.start_ns < moving_->end_ns())) return invalid("the gimbal will still be moving");
  const PerAxis from_rad = moving_ ? moving_->to_rad : angles_of(setpoint_);
  for (const int axis : kGimbalAxes) {
    if (!(std::abs(move.from_rad[axis] - from_rad[axis]) <= kSamePlaceRad)) {
      return invalid("the move doesn't start where the {} axis will be", axis_name(axis));
    }
    const bool stays = move.to_rad[axis] == move.from_rad[axis];
    if (!stays && !(std::isfinite(move.to_rad[axis]) && settings_.travel[axis].contains(move.to_rad[axis]))) {
      return invalid("the move ends outside the {} axis's travel", axis_name(axis));
    }
  }
  return absl::OkStatus();
}

// When the clock is set back, the motion goes on as if it hadn't been.
void GimbalFollower::set_time(TimeNs time_ns) {
  if (const TimeNs back_ns = now_ns_ - time_ns; back_ns > 0) {
    if (moving_) moving_->start_ns -= back_ns;
    if (braking_) braking_->start_ns -= back_ns;
    if (reading_ns_) *reading_ns_ -= back_ns;
    waiting_.reset();
    issued_ns_ = 0;
  }
  now_ns_ = time_ns;
}

GimbalGuidance GimbalFollower::step(TimeNs time_ns, const std::optional<PerAxis>& measured_rad) {
  set_time(time_ns);
  if (waiting_ && time_ns >= waiting_->start_ns) {
    moving_ = std::exchange(waiting_, std::nullopt);
    last_move_ns_ = moving_->start_ns;
  }
  if (moving_) setpoint_ = moving_->at(time_ns);
  if (braking_) brake();
  const bool read = measured_rad && std::isfinite((*measured_rad)[kOuterAxis] + (*measured_rad)[kInnerAxis]);
  if (read) take_reading(*measured_rad);
  if (!reading_ns_) return {};

  const bool blind = to_seconds(time_ns - *reading_ns_) > settings_.encoder_timeout_s;
  const double error_rad = std::max(std::abs(reading_error_rad_[kOuterAxis]), std::abs(reading_error_rad_[kInnerAxis]));
  if (moving_ && (blind || error_rad > kOwnTrackingLimits * settings_.max_tracking_error_rad)) stop();
  if (moving_ && time_ns >= moving_->end_ns()) {
    for (const int axis : kGimbalAxes) setpoint_[axis] = {moving_->to_rad[axis]};
    moving_.reset();
  }
  if (!read) return {setpoint_};
  const ServoStatus status{angles_of(setpoint_), moving_ || braking_, last_move_ns_};
  return {setpoint_, GimbalAngles{time_ns, reading_rad_[kOuterAxis], reading_rad_[kInnerAxis], status}};
}

void GimbalFollower::take_reading(const PerAxis& measured_rad) {
  const double dt_s = reading_ns_ ? to_seconds(now_ns_ - *reading_ns_) : 0;
  for (const int axis : kGimbalAxes) {
    if (!reading_ns_) setpoint_[axis] = {first_angle(measured_rad[axis], settings_.travel[axis])};
    if (dt_s > 0) reading_rate_rad_s_[axis] = wrap_angle(measured_rad[axis] - reading_rad_[axis]) / dt_s;
    reading_error_rad_[axis] = wrap_angle(measured_rad[axis] - setpoint_[axis].angle_rad);
  }
  reading_rad_ = measured_rad;
  reading_ns_ = now_ns_;
}

// An axis that is far from its setpoint brakes from where it really is. Otherwise the servo would strain against a
// jam, and leap when it cleared.
void GimbalFollower::stop() {
  waiting_.reset();
  moving_.reset();
  for (const int axis : kGimbalAxes) {
    if (std::abs(reading_error_rad_[axis]) <= settings_.max_tracking_error_rad / 2) continue;
    AxisMotion& motion = setpoint_[axis];
    motion.angle_rad += wrap_angle(reading_rad_[axis] - motion.angle_rad);
    motion.rate_rad_s =
        std::clamp(reading_rate_rad_s_[axis], std::min(0.0, motion.rate_rad_s), std::max(0.0, motion.rate_rad_s));
    reading_error_rad_[axis] = 0;
  }
  braking_ = Braking{now_ns_, setpoint_};
  brake();
}

void GimbalFollower::brake() {
  const double elapsed_s = to_seconds(now_ns_ - braking_->start_ns);
  bool stopped = true;
  for (const int axis : kGimbalAxes) {
    const AxisMotion& from = braking_->from[axis];
    const double accel_rad_s2 = -std::copysign(kPlannedShareOfLimits * settings_.max_accel_rad_s2, from.rate_rad_s);
    const double span_s = std::min(elapsed_s, -from.rate_rad_s / accel_rad_s2);
    const Travel& travel = settings_.travel[axis];
    setpoint_[axis] = {std::clamp(from.angle_rad + (from.rate_rad_s + accel_rad_s2 * span_s / 2) * span_s,
                                  std::min(travel.min_rad, from.angle_rad), std::max(travel.max_rad, from.angle_rad))};
    if (elapsed_s >= -from.rate_rad_s / accel_rad_s2) continue;
    setpoint_[axis].rate_rad_s = from.rate_rad_s + accel_rad_s2 * span_s;
    setpoint_[axis].accel_rad_s2 = accel_rad_s2;
    stopped = false;
  }
  if (stopped) braking_.reset();
}

}  // namespace navd
