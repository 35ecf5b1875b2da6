// Runs a rotation sequence on a gimbal at the far end of a link. It is a pure function of its input, and its only
// clock is the input's time stamps.
//
// It sends one move at a time, ahead of its start. The vehicle's next readings say whether the move began. If it
// didn't, it is planned again from where the gimbal stands. A move that has been sent is never taken back, except by a
// stop, so the two ends can't disagree about what is to happen.
#pragma once

#include <optional>

#include "core/base/stored.h"
#include "core/gimbal/monitor.h"
#include "core/gimbal/profile.h"
#include "core/gimbal/search.h"

namespace navd {

// The sequence that `text` stands for, if a controller with these settings can repeat it. It keeps clear of the ends
// of travel by the tracking error that is allowed.
absl::StatusOr<Sequence> runnable_sequence(std::string_view text, const GimbalSettings& settings,
                                           const ErrorBudget& budget);

// Whether there is one for `settings.sequence`, with any budget.
absl::Status check_runnable(const GimbalSettings& settings);

class GimbalController {
 public:
  // It starts `settings.sequence`, if there is one, once readings come from a vehicle with a servo.
  GimbalController(const GimbalSettings& settings, const ImuErrors& imu);

  // Readings that are no newer than the last are ignored.
  void add(const GimbalAngles& angles);

  // Tells the time of an IMU sample, by which silent encoders are noticed.
  void advance(TimeNs time_ns);

  // For when the vehicle's clock may have been set. The place in the sequence is kept.
  void forget_time();

  // A request that is refused changes nothing.
  absl::Status request(const GimbalRequest& request);

  // The newest command since the last call. It makes all earlier ones needless.
  std::optional<GimbalCommand> take_command();

  [[nodiscard]] GimbalReport report() const;

 private:
  enum class Task { kNone, kRun, kPark };

  struct SentMove {
    GimbalProfile profile;
    std::optional<PerAxis> next_goal_rad;  // Set for the next move of the sequence. Others go to `goal_rad_`.

    NAVD_STORED(profile, next_goal_rad);
  };

  void follow_servo(TimeNs time_ns, const ServoStatus& servo);
  void gather_error(double dt_s, const PerAxis& from_rad, const PerAxis& to_rad);
  void raise(std::optional<GimbalFault> fault);
  void act();
  void plan();
  [[nodiscard]] PerAxis goal_from(const PerAxis& from_rad) const;
  [[nodiscard]] std::optional<int> axis_to_move(const PerAxis& from_rad) const;
  void begin(Task task);
  absl::Status start(const std::string& sequence);
  absl::Status set_sequence(const std::string& text);
  absl::Status release();
  [[nodiscard]] GimbalReport::State state() const;
  [[nodiscard]] std::string waiting_for() const;

  GimbalSettings settings_;
  ErrorBudget budget_;
  GimbalMonitor monitor_;

  // What the operator wants.
  Task task_ = Task::kNone;
  bool held_ = false;
  std::optional<GimbalFault> fault_;
  std::string refusal_;  // Why the configured sequence can't run.
  Sequence sequence_;
  Sequence next_sequence_;

  // How far that has come.
  int moves_begun_ = 0;
  std::optional<PerAxis> goal_rad_;  // Where the last move begun should end. Before the first, the goal is home.
  std::uint64_t cycles_ = 0;
  std::uint64_t missed_moves_ = 0;
  int missed_in_a_row_ = 0;
  std::optional<SensorSensitivity> uncancelled_;

  // What the vehicle last said.
  TimeNs now_ns_ = 0;
  std::optional<TimeNs> reading_ns_;
  PerAxis measured_rad_{};
  std::optional<ServoStatus> servo_;
  double tracking_error_rad_ = 0;

  // What it has been told.
  std::optional<SentMove> sent_;         // Not yet begun.
  std::optional<GimbalProfile> moving_;  // Begun, and not yet over.
  TimeNs last_end_ns_ = 0;
  TimeNs fault_ns_ = 0;
  TimeNs repeat_ns_ = 0;
  std::optional<GimbalCommand> command_;

  NAVD_STORED(monitor_, task_, held_, fault_, refusal_, sequence_, next_sequence_, moves_begun_, goal_rad_, cycles_,
              missed_moves_, missed_in_a_row_, uncancelled_, now_ns_, reading_ns_, measured_rad_, servo_,
              tracking_error_rad_, sent_, moving_, last_end_ns_, fault_ns_, repeat_ns_, command_);
  NAVD_NOT_STORED(settings_, budget_);
  void check_stored(StoredCheck& check) const;
};

}  // namespace navd
