// The vehicle's side of a gimbal that navd controls. It stands between a VehicleClient and the vehicle's own servo:
//
//   auto driver = *GimbalDriver::attach(options);
//   auto client = *VehicleClient::open(options);
//   // At each tick of the servo:
//   const GimbalGuidance guidance = driver->step(time_ns, read_encoders());
//   if (guidance.setpoint) servo.follow(*guidance.setpoint);
//   if (guidance.reading) client->add(*guidance.reading);  // Or only some of them.
//
// If the link drops, the gimbal finishes its move and holds. All calls are thread-safe, and none waits for the network.
#pragma once

#include <memory>
#include <mutex>

#include "client/library/vehicle_client.h"
#include "core/gimbal/follower.h"

namespace navd {

class GimbalDriver {
 public:
  // Takes the limits from `options.config`, and sets `options.on_gimbal_command` to call `accept`.
  static absl::StatusOr<std::shared_ptr<GimbalDriver>> attach(ClientOptions& options);

  explicit GimbalDriver(const GimbalSettings& settings) : follower_(settings) {}

  // An error says why the command was ignored. The controller learns of it from the readings, and plans again.
  absl::Status accept(const v1::GimbalCommand& command);

  // See GimbalFollower::step.
  GimbalGuidance step(TimeNs time_ns, const std::optional<PerAxis>& measured_rad);

 private:
  std::mutex mutex_;
  GimbalFollower follower_;
};

}  // namespace navd
