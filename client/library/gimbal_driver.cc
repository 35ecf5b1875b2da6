#include "client/library/gimbal_driver.h"

#include "proto/convert/gimbal.h"

namespace navd {

absl::StatusOr<std::shared_ptr<GimbalDriver>> GimbalDriver::attach(ClientOptions& options) {
  if (!options.config.has_gimbal()) return invalid("config.gimbal: is required");
  const absl::StatusOr<GimbalSettings> settings = from_proto(options.config.gimbal());
  NAVD_RETURN_IF_ERROR(prefixed("config.gimbal.", settings.status()));
  auto driver = std::make_shared<GimbalDriver>(*settings);
  options.on_gimbal_command = [driver](const v1::GimbalCommand& command) { driver->accept(command).IgnoreError(); };
  return driver;
}

absl::Status GimbalDriver::accept(const v1::GimbalCommand& command) {
  NAVD_ASSIGN_OR_RETURN(const GimbalCommand checked, from_proto(command));
  const std::scoped_lock lock(mutex_);
  return follower_.accept(checked);
}

GimbalGuidance GimbalDriver::step(TimeNs time_ns, const std::optional<PerAxis>& measured_rad) {
  const std::scoped_lock lock(mutex_);
  return follower_.step(time_ns, measured_rad);
}

}  // namespace navd
