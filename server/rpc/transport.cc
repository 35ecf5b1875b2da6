#include "server/rpc/transport.h"

#include <absl/synchronization/mutex.h>
#include <grpcpp/grpcpp.h>
#include <sys/resource.h>

#include <cstdlib>

namespace navd {

void choose_grpc_experiments() {
  // Debian's gRPC 1.51 has this one on. It reads in chunks of 64 kB, whatever the limit set below.
  if (grpc::Version().starts_with("1.51.")) setenv("GRPC_EXPERIMENTS", "-tcp_read_chunks", 0);
}

void tune_transport(grpc::ServerBuilder& builder) {
  // Debian builds Abseil with its debugging checks, which enter each of gRPC's locks in one graph.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  // The usual soft limit of 1,024 is less than a fleet's connections.
  if (rlimit files = {}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }
  // The probe costs a ping for each batch, and would grow the window of a sender that is ahead.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  // After one backlog, a connection would keep a read buffer as large as a session.
  builder.AddChannelArgument(GRPC_ARG_TCP_MAX_READ_CHUNK_SIZE, 8 << 10);
  builder.AddChannelArgument(GRPC_ARG_ENABLE_CHANNELZ, 0);
}

}  // namespace navd
