// The library's way to a server, and gRPC's errors in the project's terms.
#pragma once

#include <memory>
#include <string>

#include "core/base/status.h"
#include "navd/v1/navigation.grpc.pb.h"

namespace navd {

// Each stub has a connection of its own, so that a new one never inherits a dead link.
std::unique_ptr<v1::Navigation::Stub> new_stub(const std::string& server);

absl::Status from_grpc(const grpc::Status& status, const std::string& server);

}  // namespace navd
