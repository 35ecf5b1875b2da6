#include "server/access/caller.h"

#include <algorithm>

#include "proto/convert/config.h"

namespace navd {
namespace {

bool covers_id(const std::vector<std::string>& patterns, const std::string& id) {
  return std::ranges::any_of(patterns, [&](std::string_view pattern) {
    return pattern.ends_with('*') ? id.starts_with(pattern.substr(0, pattern.size() - 1)) : id == pattern;
  });
}

}  // namespace

absl::Status Caller::lacks_role(const char* needed) const {
  return absl::PermissionDeniedError(
      fmt::format("token {} has the role {}, and this needs {}", grant_->name, role_name(grant_->role), needed));
}

absl::Status Caller::may(Need need) const {
  if (need == Need::kNothing) return absl::OkStatus();
  if (!grant_) return refusal_;
  if (grant_->role == Role::kOperator || (grant_->role == Role::kViewer && need == Need::kRead))
    return absl::OkStatus();
  return lacks_role(need == Need::kRead ? "viewer or operator" : "operator");
}

absl::Status Caller::may_read(const std::string& vehicle_id) const {
  return grant_ && covers_id(grant_->vehicles, vehicle_id) ? absl::OkStatus() : may(Need::kRead);
}

absl::Status Caller::may_navigate() const {
  if (!grant_) return refusal_;
  return grant_->role == Role::kVehicle ? absl::OkStatus() : lacks_role("vehicle");
}

absl::Status Caller::may_navigate(const std::string& vehicle_id, const std::string& master_id) const {
  NAVD_RETURN_IF_ERROR(may_navigate());
  if (!grant_) return absl::OkStatus();
  NAVD_RETURN_IF_ERROR(check_vehicle_id("vehicle_id", vehicle_id));
  if (!covers_id(grant_->vehicles, vehicle_id)) {
    return absl::PermissionDeniedError(fmt::format("vehicle_id: token {} may not write {}", name(), vehicle_id));
  }
  if (master_id.empty() || covers_id(grant_->masters, master_id)) return absl::OkStatus();
  NAVD_RETURN_IF_ERROR(check_vehicle_id("config.master.vehicle", master_id));
  return absl::PermissionDeniedError(
      fmt::format("config.master.vehicle: token {} may not follow {}", name(), master_id));
}

}  // namespace navd
