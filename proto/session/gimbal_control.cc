#include "proto/session/gimbal_control.h"

#include "core/gimbal/controller.h"
#include "proto/convert/gimbal.h"

namespace navd {

GimbalControl::GimbalControl(const Config& config)
    : controller_(std::make_unique<GimbalController>(*config.gimbal, config.imu)) {}

GimbalControl::~GimbalControl() = default;

void GimbalControl::on_angles(const v1::GimbalAngles& angles, v1::NavigateResponse* out) {
  if (const absl::StatusOr<GimbalAngles> reading = from_proto(angles); reading.ok()) controller_->add(*reading);
  send(out);
}

void GimbalControl::on_imu(TimeNs time_ns, v1::NavigateResponse* out) {
  controller_->advance(time_ns);
  send(out);
}

absl::Status GimbalControl::command(const v1::CommandGimbalRequest& request, v1::NavigateResponse* out) {
  NAVD_ASSIGN_OR_RETURN(const GimbalRequest checked, from_proto(request));
  const absl::Status status = controller_->request(checked);
  send(out);
  return absl::IsInvalidArgument(status) ? prefixed("sequence: ", status) : status;
}

void GimbalControl::restart() { controller_->forget_time(); }

void GimbalControl::report(v1::GimbalReport* out) const { to_proto(controller_->report(), out); }

void GimbalControl::send(v1::NavigateResponse* out) {
  const std::optional<GimbalCommand> command = controller_->take_command();
  if (!command) return;
  out->clear_gimbal_commands();
  to_proto(*command, out->add_gimbal_commands());
}

}  // namespace navd
