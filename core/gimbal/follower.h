// The vehicle's side of the gimbal link: it turns the controller's commands into setpoints for the vehicle's servo.
//
// It needs no link to stay safe. It refuses a move that is late, out of limits or starts elsewhere; it finishes the
// move that it has begun and then holds; and it brakes by itself if the gimbal doesn't follow or the encoders stop.
#pragma once

#include <optional>

#include "core/base/status.h"
#include "core/gimbal/profile.h"
#include "core/gimbal/settings.h"

namespace navd {

struct GimbalGuidance {
  std::optional<GimbalMotion> setpoint;  // For the servo. Empty until the encoders have been read.
  std::optional<GimbalAngles> reading;   // For the controller, if the encoders were read in this step.
};

class GimbalFollower {
 public:
  explicit GimbalFollower(GimbalSettings settings);

  // An error says why the command was ignored.
  absl::Status accept(const GimbalCommand& command);

  // Call it at each tick of the servo, with the encoders' angles if they were read. It starts by holding the first
  // reading, so an axis with over a turn of travel must have its whole turns in that one. Later ones may wrap.
  GimbalGuidance step(TimeNs time_ns, const std::optional<PerAxis>& measured_rad);

 private:
  struct Braking {
    TimeNs start_ns;
    GimbalMotion from;
  };

  void set_time(TimeNs time_ns);
  void take_reading(const PerAxis& measured_rad);
  [[nodiscard]] absl::Status check(const GimbalProfile& move) const;
  void stop();
  void brake();

  GimbalSettings settings_;
  TimeNs now_ns_ = 0;
  TimeNs issued_ns_ = 0;
  std::optional<TimeNs> stop_issued_ns_;
  TimeNs last_move_ns_ = 0;
  GimbalMotion setpoint_;
  std::optional<GimbalProfile> waiting_;
  std::optional<GimbalProfile> moving_;
  std::optional<Braking> braking_;

  std::optional<TimeNs> reading_ns_;
  PerAxis reading_error_rad_{};  // Measured less setpoint.
  PerAxis reading_rad_{};
  PerAxis reading_rate_rad_s_{};
};

}  // namespace navd
