// navd_floor: the least that a gRPC server can do for navd's vehicles. It parses each batch and acknowledges it, on
// gRPC's own threads and with navd's settings. It listens on a free loopback port, prints the address, and runs until
// it is killed.
#include <fmt/core.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <cstdio>

#include "navd/v1/navigation.grpc.pb.h"
#include "server/rpc/transport.h"

namespace navd {
namespace {

class Acknowledger final : public grpc::ServerBidiReactor<v1::NavigateRequest, v1::NavigateResponse> {
 public:
  Acknowledger() { StartRead(&request_); }

  void OnReadDone(bool ok) override {
    if (!ok) return Finish(grpc::Status::OK);
    response_.Clear();
    if (request_.has_hello()) response_.mutable_welcome()->set_next_sequence(1);
    response_.set_sequence(request_.batch().sequence());
    response_.set_acknowledged_sequence(request_.batch().sequence());
    StartWrite(&response_);
  }

  void OnWriteDone(bool ok) override { return ok ? StartRead(&request_) : Finish(grpc::Status::OK); }
  void OnDone() override { delete this; }

 private:
  v1::NavigateRequest request_;
  v1::NavigateResponse response_;
};

class Floor final : public v1::Navigation::CallbackService {
  grpc::ServerBidiReactor<v1::NavigateRequest, v1::NavigateResponse>* Navigate(grpc::CallbackServerContext*) override {
    return new Acknowledger();
  }
};

}  // namespace
}  // namespace navd

int main() {
  navd::choose_grpc_experiments();
  navd::Floor floor;
  int port = 0;
  grpc::ServerBuilder builder;
  builder.AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port);
  builder.RegisterService(&floor);
  navd::tune_transport(builder);
  const std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  if (!server) return 1;
  fmt::print("127.0.0.1:{}\n", port);
  std::fflush(stdout);
  server->Wait();
  return 0;
}
