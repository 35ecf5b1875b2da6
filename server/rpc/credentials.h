// Connects gRPC to the server's certificates and tokens.
#pragma once

#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_context.h>

#include <memory>

#include "server/access/access.h"

namespace navd {

// With TLS, each handshake uses the certificates of its moment. It must outlive the server.
std::shared_ptr<grpc::ServerCredentials> port_credentials(const Access& access);

Caller caller_of(const grpc::CallbackServerContext& context, const Access& access);

}  // namespace navd
