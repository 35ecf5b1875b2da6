#include "core/gimbal/controller.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace navd {
namespace {

constexpr TimeNs kRepeatNs = kSecondNs / 4;
constexpr int kMissesWorthTelling = 2;

}  // namespace

absl::StatusOr<Sequence> runnable_sequence(std::string_view text, const GimbalSettings& settings,
                                           const ErrorBudget& budget) {
  SequenceGoal goal{MoveTiming::of(settings), budget, settings.travel};
  for (Travel& travel : goal.travel) {
    travel.min_rad += settings.max_tracking_error_rad;
    travel.max_rad -= settings.max_tracking_error_rad;
  }
  absl::StatusOr<Sequence> sequence = choose_sequence(text, goal);
  if (!sequence.ok()) {
    goal.travel = settings.travel;
    if (!choose_sequence(text, goal).ok()) return sequence;
    return invalid("{} (the travel less max_tracking_error_deg at each end)", message_of(sequence.status()));
  }
  NAVD_RETURN_IF_ERROR(check_closed(*sequence));
  return sequence;
}

absl::Status check_runnable(const GimbalSettings& settings) {
  // With slip rings there always is a best, so the search can wait until the IMU is known.
  if (settings.sequence == "best" && std::ranges::none_of(settings.travel, &Travel::limited)) return absl::OkStatus();
  return runnable_sequence(settings.sequence, settings, {}).status();
}

GimbalController::GimbalController(const GimbalSettings& settings, const ImuErrors& imu)
    : settings_(settings), budget_(ErrorBudget::of(imu)), monitor_(settings) {
  if (settings.sequence.empty()) return;
  refusal_ = message_of(set_sequence(settings.sequence));
  if (refusal_.empty()) begin(Task::kRun);
}

void GimbalController::add(const GimbalAngles& angles) {
  if (reading_ns_ && angles.time_ns <= *reading_ns_) return;
  const double dt_s = reading_ns_ && servo_ ? to_seconds(angles.time_ns - *reading_ns_) : 0;
  const PerAxis before_rad = std::exchange(measured_rad_, angles.both_rad());
  reading_ns_ = angles.time_ns;
  now_ns_ = std::max(now_ns_, angles.time_ns);
  if (!angles.servo) {
    servo_.reset();
    sent_.reset();
    moving_.reset();
    return;
  }

  for (const int axis : kGimbalAxes) {
    const double setpoint_rad = angles.servo->setpoint_rad[axis];
    measured_rad_[axis] = setpoint_rad + wrap_angle(measured_rad_[axis] - setpoint_rad);
  }
  follow_servo(angles.time_ns, *angles.servo);
  gather_error(dt_s, before_rad, measured_rad_);

  const PerAxis expected_rad = moving_ ? angles_of(moving_->at(angles.time_ns)) : servo_->setpoint_rad;
  tracking_error_rad_ = std::max(std::abs(measured_rad_[kOuterAxis] - expected_rad[kOuterAxis]),
                                 std::abs(measured_rad_[kInnerAxis] - expected_rad[kInnerAxis]));
  if (!fault_) raise(monitor_.check(angles.time_ns, measured_rad_, expected_rad));
  if (moving_ && angles.time_ns >= moving_->end_ns()) moving_.reset();
  act();
}

void GimbalController::follow_servo(TimeNs time_ns, const ServoStatus& servo) {
  const bool began = sent_ && servo.last_move_ns == sent_->profile.start_ns;
  if (!began && servo_ && servo.last_move_ns != servo_->last_move_ns) {
    // The servo has restarted, and may count its turns afresh.
    moving_.reset();
    monitor_.restart(measured_rad_);
  }
  servo_ = servo;
  if (began) {
    if (!fault_) moving_ = sent_->profile;
    last_end_ns_ = sent_->profile.end_ns();
    missed_in_a_row_ = 0;
    if (sent_->next_goal_rad) {
      if (moves_begun_++ == 0) uncancelled_ = SensorSensitivity::Zero();
      goal_rad_ = sent_->next_goal_rad;
    }
    sent_.reset();
  } else if (sent_ && time_ns >= sent_->profile.start_ns) {
    missed_moves_ += fault_ ? 0 : 1;
    missed_in_a_row_ += fault_ ? 0 : 1;
    sent_.reset();
  }
}

void GimbalController::gather_error(double dt_s, const PerAxis& from_rad, const PerAxis& to_rad) {
  if (!uncancelled_ || dt_s == 0) return;
  PerAxis rates_rad_s;
  for (const int axis : kGimbalAxes) rates_rad_s[axis] = wrap_angle(to_rad[axis] - from_rad[axis]) / dt_s;
  const PerAxis middle_rad = {from_rad[kOuterAxis] + rates_rad_s[kOuterAxis] * dt_s / 2,
                              from_rad[kInnerAxis] + rates_rad_s[kInnerAxis] * dt_s / 2};
  *uncancelled_ += dt_s * attitude_error_rate(middle_rad, rates_rad_s);
}

void GimbalController::advance(TimeNs time_ns) {
  now_ns_ = std::max(now_ns_, time_ns);
  if (!servo_) return;
  if (!fault_) raise(monitor_.check_silence(now_ns_ - *reading_ns_));
  act();
}

void GimbalController::forget_time() {
  now_ns_ = last_end_ns_ = repeat_ns_ = 0;
  reading_ns_.reset();
  servo_.reset();
  sent_.reset();
  moving_.reset();
  command_.reset();
  monitor_.restart(measured_rad_);
}

void GimbalController::raise(std::optional<GimbalFault> fault) {
  if (!fault) return;
  fault_ = std::move(fault);
  moving_.reset();
  fault_ns_ = repeat_ns_ = now_ns_;
}

void GimbalController::act() {
  if (!fault_ && !held_ && !sent_ && task_ != Task::kNone) plan();
  if (now_ns_ < repeat_ns_) return;
  if (fault_) {
    command_ = GimbalCommand{.issued_ns = fault_ns_};
  } else if (sent_ && now_ns_ < sent_->profile.start_ns) {
    command_ = GimbalCommand{now_ns_, sent_->profile.start_ns, sent_->profile};
  } else {
    return;
  }
  repeat_ns_ = now_ns_ + kRepeatNs;
}

PerAxis GimbalController::goal_from(const PerAxis& from_rad) const {
  PerAxis goal_rad = goal_rad_.value_or(stance_angles_rad(task_ == Task::kRun ? sequence_.front().from : Stance::kA));
  for (const int axis : kGimbalAxes) {
    // With slip rings, whole turns don't count. A move that was cut short keeps its direction.
    const double way_rad = goal_rad[axis] - from_rad[axis];
    if (!settings_.travel[axis].limited() && std::abs(way_rad) > 1.1 * kPi) {
      goal_rad[axis] -= 2 * kPi * std::round(way_rad / (2 * kPi));
    }
  }
  return goal_rad;
}

// The first axis that is away from its goal by more than an encoder's error.
std::optional<int> GimbalController::axis_to_move(const PerAxis& from_rad) const {
  const double near_rad =
      std::min(0.01 * kDegree + 5 * settings_.encoder_sigma_rad, settings_.max_tracking_error_rad / 4);
  const PerAxis goal_rad = goal_from(from_rad);
  for (const int axis : kGimbalAxes) {
    if (std::abs(goal_rad[axis] - from_rad[axis]) > near_rad) return axis;
  }
  return std::nullopt;
}

void GimbalController::plan() {
  // A motion that this controller didn't ask for, or has stopped, must end first.
  if (!moving_ && servo_->moving) return;
  const TimeNs lead_ns = to_nanoseconds(settings_.lead_time_s);
  const TimeNs ready_ns = last_end_ns_ + (task_ == Task::kRun ? to_nanoseconds(settings_.rest_s) : 0);
  // A little more than the lead, so that the rest keeps its length wherever the input's stamps fall.
  if (ready_ns > now_ns_ + lead_ns + lead_ns / 4) return;

  const PerAxis from_rad = moving_ ? moving_->to_rad : servo_->setpoint_rad;
  if (task_ == Task::kRun && moves_begun_ == std::ssize(sequence_) && !axis_to_move(from_rad)) {
    ++cycles_;
    moves_begun_ = 0;
    goal_rad_.reset();
    if (!next_sequence_.empty()) sequence_ = std::exchange(next_sequence_, {});
  }

  const MoveTiming timing = MoveTiming::of(settings_);
  SentMove move{{std::max(ready_ns, now_ns_ + lead_ns), from_rad, from_rad, timing.rate_rad_s, timing.accel_rad_s2}};
  const PerAxis goal_rad = goal_from(from_rad);
  if (const std::optional<int> axis = axis_to_move(from_rad)) {
    move.profile.to_rad[*axis] = goal_rad[*axis];
  } else if (task_ == Task::kRun) {
    const HalfTurn& next = sequence_[moves_begun_];
    move.next_goal_rad = goal_rad;
    move.profile.to_rad[next.axis] = (*move.next_goal_rad)[next.axis] += next.turn_rad();
  } else {
    return;
  }
  sent_ = move;
  repeat_ns_ = now_ns_;
}

absl::Status GimbalController::request(const GimbalRequest& request) {
  using Action = GimbalRequest::Action;
  if (request.action == Action::kSetSequence) return set_sequence(request.sequence);
  if (request.action == Action::kHold) {
    held_ = task_ != Task::kNone;
    return absl::OkStatus();
  }
  if (!servo_) return absl::FailedPreconditionError(waiting_for());
  if (request.action == Action::kStart) {
    NAVD_RETURN_IF_ERROR(start(request.sequence));
  } else if (request.action == Action::kPark) {
    NAVD_RETURN_IF_ERROR(release());
    begin(Task::kPark);
  } else if (!fault_ && !held_ && task_ != Task::kRun) {
    return absl::FailedPreconditionError("there is nothing to resume: start a sequence instead");
  } else {
    NAVD_RETURN_IF_ERROR(release());
  }
  act();
  return absl::OkStatus();
}

// Ends a hold or a fault.
absl::Status GimbalController::release() {
  if (fault_) {
    if (monitor_.check_silence(now_ns_ - *reading_ns_)) {
      return absl::FailedPreconditionError("the encoders are still silent");
    }
    if (sent_ || servo_->moving) return absl::FailedPreconditionError("the gimbal is still stopping");
    fault_.reset();
    command_.reset();
    last_end_ns_ = 0;
    monitor_.restart(measured_rad_);
  }
  held_ = false;
  return absl::OkStatus();
}

void GimbalController::begin(Task task) {
  task_ = task;
  moves_begun_ = 0;
  goal_rad_.reset();
  uncancelled_.reset();
  if (sent_) sent_->next_goal_rad.reset();
  if (!next_sequence_.empty()) sequence_ = std::exchange(next_sequence_, {});
}

absl::Status GimbalController::start(const std::string& sequence) {
  Sequence chosen;
  if (!sequence.empty() || sequence_.empty()) {
    NAVD_ASSIGN_OR_RETURN(chosen, runnable_sequence(sequence.empty() ? "best" : sequence, settings_, budget_));
  }
  const bool under_way = state() == GimbalReport::State::kRunning;
  NAVD_RETURN_IF_ERROR(release());
  if (!chosen.empty()) next_sequence_ = std::move(chosen);
  if (!under_way) begin(Task::kRun);
  return absl::OkStatus();
}

absl::Status GimbalController::set_sequence(const std::string& text) {
  NAVD_ASSIGN_OR_RETURN(Sequence chosen, runnable_sequence(text, settings_, budget_));
  (task_ == Task::kRun ? next_sequence_ : sequence_) = std::move(chosen);
  refusal_.clear();
  return absl::OkStatus();
}

std::optional<GimbalCommand> GimbalController::take_command() { return std::exchange(command_, std::nullopt); }

GimbalReport::State GimbalController::state() const {
  using State = GimbalReport::State;
  if (fault_) return State::kFault;
  if (task_ == Task::kNone || !servo_) return State::kIdle;
  const bool still = !sent_ && !servo_->moving;
  if (held_) return still ? State::kHeld : State::kHolding;
  if (task_ == Task::kRun) return State::kRunning;
  return still && !axis_to_move(servo_->setpoint_rad) ? State::kParked : State::kParking;
}

std::string GimbalController::waiting_for() const {
  if (!reading_ns_) return "no encoder reading has come yet";
  if (!servo_) return "the vehicle has no servo that takes commands";
  if (task_ == Task::kNone) return refusal_.empty() ? "no sequence has been started" : refusal_;
  if (missed_in_a_row_ < kMissesWorthTelling) return "";
  return fmt::format("the last {} moves came too late for the vehicle: the link is slower than the lead time of {:g} s",
                     missed_in_a_row_, settings_.lead_time_s);
}

GimbalReport GimbalController::report() const {
  GimbalReport report{.state = state(),
                      .reason = fault_ ? fault_->reason : waiting_for(),
                      .sequence = sequence_text(sequence_),
                      .next_sequence = sequence_text(next_sequence_),
                      .moves_begun = moves_begun_,
                      .cycles = cycles_,
                      .missed_moves = missed_moves_};
  if (fault_) report.fault = fault_->kind;
  if (reading_ns_) report.angles_rad = measured_rad_;
  if (servo_) report.tracking_error_rad = tracking_error_rad_;
  if (uncancelled_) report.uncancelled_error_rad = attitude_sigma_rad(*uncancelled_, budget_);
  return report;
}

void GimbalController::check_stored(StoredCheck& check) const {
  const bool moves_left = moves_begun_ + std::int64_t{sent_ && sent_->next_goal_rad} <= std::ssize(sequence_);
  check.require(moves_begun_ >= 0 && (task_ != Task::kRun || (!sequence_.empty() && moves_left)),
                "its sequence has no such move");
  check.require(!servo_ || reading_ns_, "it has a servo's status but no reading");
}

}  // namespace navd
