#include "server/access/acts.h"

#include <functional>

#include "proto/convert/state.h"
#include "server/base/log.h"

namespace navd {
namespace {

// A failed act is logged too: one that timed out may still have taken effect.
absl::Status logged_act(const char* event, const Caller& caller, const std::string& vehicle_id,
                        const std::string& detail, const std::function<absl::Status()>& act) {
  NAVD_RETURN_IF_ERROR(caller.may(Need::kOperate));
  absl::Status result = act();
  constexpr std::size_t kMostLoggedBytes = 300;
  log_audit(event, {{"vehicle", vehicle_id.substr(0, kMostLoggedBytes)},
                    {"by", caller.name()},
                    {"peer", caller.peer()},
                    {"detail", detail.substr(0, kMostLoggedBytes)},
                    {"result", result.ok() ? "done" : message_of(result).substr(0, kMostLoggedBytes)}});
  return result;
}

}  // namespace

absl::Status reset_vehicle(Directory& fleet, const Caller& caller, const v1::ResetVehicleRequest& request) {
  return logged_act("operator_reset", caller, request.vehicle_id(), request.reason(),
                    [&] { return fleet.reset(request); });
}

absl::Status delete_vehicle(Directory& fleet, const Caller& caller, const v1::DeleteVehicleRequest& request) {
  return logged_act("operator_delete", caller, request.vehicle_id(), "", [&] { return fleet.remove(request); });
}

absl::Status command_gimbal(Directory& fleet, const Caller& caller, const v1::CommandGimbalRequest& request,
                            v1::CommandGimbalResponse* out) {
  const std::string detail =
      short_name(request.action()) + (request.sequence().empty() ? "" : " " + request.sequence());
  return logged_act("operator_gimbal", caller, request.vehicle_id(), detail,
                    [&] { return fleet.command_gimbal(request, out); });
}

absl::Status back_up_fleet(Directory& fleet, const Caller& caller, v1::BackUpResponse* out) {
  return logged_act("operator_backup", caller, "", "", [&] { return fleet.back_up(out); });
}

}  // namespace navd
