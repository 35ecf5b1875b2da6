// Saving and loading a session.
#include "core/checkpoint/codec.h"
#include "core/checkpoint/describe.h"
#include "core/checkpoint/navigator.h"
#include "core/gimbal/controller.h"
#include "proto/convert/config.h"
#include "proto/session/gimbal_control.h"
#include "proto/session/session.h"

namespace navd {

std::string Session::save() const { return save_stored(stored_type<Session>(), this); }

absl::StatusOr<std::unique_ptr<Session>> Session::load(const Config& config, std::string_view bytes) {
  // The checkpoint holds the gimbal's moves, so the search for the best ones is spared.
  Config idle = config;
  if (idle.gimbal) idle.gimbal->sequence.clear();
  auto session = std::make_unique<Session>(idle, 0);
  NAVD_RETURN_IF_ERROR(load_stored(stored_type<Session>(), bytes, session->navigator_.config(), session.get()));
  return session;
}

absl::StatusOr<std::unique_ptr<Session>> Session::load(const v1::VehicleConfig& config, std::string_view bytes) {
  NAVD_ASSIGN_OR_RETURN(const Config checked, from_proto(config));
  return load(checked, bytes);
}

}  // namespace navd
