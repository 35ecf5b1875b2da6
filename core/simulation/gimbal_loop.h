// A gimbal controller and a vehicle's follower at the two ends of a simulated link, to run a gimbal without a server.
#pragma once

#include "core/gimbal/controller.h"
#include "core/gimbal/follower.h"
#include "core/simulation/delay_line.h"

namespace navd {

class GimbalLoop {
 public:
  GimbalLoop(const GimbalSettings& settings, const ImuErrors& imu, const LinkDelay& delay, std::uint64_t seed);

  // A GimbalPlant::Guide. It sends the controller ten readings a second.
  GimbalGuidance step(TimeNs time_ns, const std::optional<PerAxis>& measured_rad);

  // While the link is down, commands are lost and readings wait, as they do in the client library.
  void set_link_up(bool up) { link_up_ = up; }

  GimbalController& controller() { return controller_; }
  GimbalFollower& follower() { return follower_; }

 private:
  struct Message {
    TimeNs time_ns;
    std::optional<GimbalAngles> reading;
  };

  GimbalController controller_;
  GimbalFollower follower_;
  DelayLine<Message> uplink_;
  DelayLine<GimbalCommand> downlink_;
  bool link_up_ = true;
  TimeNs next_message_ns_ = 0;
};

}  // namespace navd
