// What makes gRPC cheap with thousands of connections that each bring small messages.
#pragma once

#include <grpcpp/server_builder.h>

namespace navd {

// Call it before gRPC or any thread starts.
void choose_grpc_experiments();

// Some of it holds for the whole process.
void tune_transport(grpc::ServerBuilder& builder);

}  // namespace navd
