#include "core/simulation/gimbal_loop.h"

namespace navd {

GimbalLoop::GimbalLoop(const GimbalSettings& settings, const ImuErrors& imu, const LinkDelay& delay, std::uint64_t seed)
    : controller_(settings, imu),
      follower_(settings),
      uplink_(delay, Random(seed, "gimbal uplink")),
      downlink_(delay, Random(seed, "gimbal downlink")) {}

GimbalGuidance GimbalLoop::step(TimeNs time_ns, const std::optional<PerAxis>& measured_rad) {
  while (const std::optional<GimbalCommand> command = downlink_.receive(time_ns)) {
    if (link_up_) follower_.accept(*command).IgnoreError();
  }
  const GimbalGuidance guidance = follower_.step(time_ns, measured_rad);
  if (time_ns >= next_message_ns_) {
    next_message_ns_ = time_ns + kSecondNs / 10;
    uplink_.send(time_ns, {time_ns, guidance.reading});
  }
  if (!link_up_) return guidance;
  while (const std::optional<Message> message = uplink_.receive(time_ns)) {
    if (message->reading) controller_.add(*message->reading);
    controller_.advance(message->time_ns);
    if (const std::optional<GimbalCommand> command = controller_.take_command()) downlink_.send(time_ns, *command);
  }
  return guidance;
}

}  // namespace navd
