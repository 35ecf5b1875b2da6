// The library's way to a server, and gRPC's errors in the project's terms.
#pragma once

#include <memory>
#include <string>

#include "client/library/connection.h"
#include "core/base/status.h"
#include "navd/v1/navigation.grpc.pb.h"

namespace navd {

// Checks the address and reads the files, without calling the server.
absl::Status check_connection(const Connection& connection);

// Each has a connection of its own, so that a new one never inherits a dead link. All its calls carry the token.
absl::StatusOr<std::shared_ptr<grpc::Channel>> open_channel(const Connection& connection);
absl::StatusOr<std::unique_ptr<v1::Navigation::Stub>> open_stub(const Connection& connection);

absl::Status from_grpc(const grpc::Status& status, const Connection& connection);

}  // namespace navd
