// Who makes a call, and what they may do. gRPC and HTTP ask the same questions.
#pragma once

#include <memory>
#include <string>

#include "core/base/status.h"
#include "proto/tokens.h"

namespace navd {

enum class Need { kNothing, kRead, kOperate };

// An error is UNAUTHENTICATED without a valid token, and PERMISSION_DENIED if the token doesn't reach that far.
class Caller {
 public:
  // Someone who may do only what needs nothing, for this reason.
  Caller() : Caller(absl::UnauthenticatedError("no token was checked"), "") {}
  Caller(absl::Status refusal, std::string peer) : refusal_(std::move(refusal)), peer_(std::move(peer)) {}
  // Without a grant it may do everything, as on a server that has no tokens.
  Caller(std::shared_ptr<const Grant> grant, std::string peer) : grant_(std::move(grant)), peer_(std::move(peer)) {}

  [[nodiscard]] absl::Status may(Need need) const;
  // A vehicle may read what it may write.
  [[nodiscard]] absl::Status may_read(const std::string& vehicle_id) const;
  // As any vehicle at all, for before its hello has come.
  [[nodiscard]] absl::Status may_navigate() const;
  // `master_id` is empty for none.
  [[nodiscard]] absl::Status may_navigate(const std::string& vehicle_id, const std::string& master_id) const;

  // The name of the token, or empty.
  [[nodiscard]] std::string name() const { return grant_ ? grant_->name : ""; }
  [[nodiscard]] const std::string& peer() const { return peer_; }
  [[nodiscard]] const Grant* grant() const { return grant_.get(); }

 private:
  [[nodiscard]] absl::Status lacks_role(const char* needed) const;

  absl::Status refusal_;
  std::shared_ptr<const Grant> grant_;
  std::string peer_;
};

}  // namespace navd
