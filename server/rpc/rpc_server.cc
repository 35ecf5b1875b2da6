#include "server/rpc/rpc_server.h"

#include <google/protobuf/stubs/logging.h>
#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include "navd/v1/navigation.grpc.pb.h"
#include "proto/convert/state.h"
#include "server/base/log.h"
#include "server/rpc/stream.h"

namespace navd {
namespace {

using Generated = v1::Navigation;
using UnaryCalls = Generated::WithCallbackMethod_ListVehicles<
    Generated::WithCallbackMethod_GetVehicle<Generated::WithCallbackMethod_ResetVehicle<
        Generated::WithCallbackMethod_DeleteVehicle<Generated::WithCallbackMethod_CommandGimbal<Generated::Service>>>>>;
using StorageCalls = Generated::WithCallbackMethod_ExportInput<Generated::WithCallbackMethod_BackUp<UnaryCalls>>;
using AllCalls = Generated::WithRawCallbackMethod_Navigate<Generated::WithRawCallbackMethod_Watch<StorageCalls>>;
using Context = grpc::CallbackServerContext;

// Why gRPC last failed on this thread. It gives the cause of a failed bind only to its log.
thread_local std::string last_grpc_error;

void route_library_logs() {
  gpr_set_log_function([](gpr_log_func_args* entry) {
    if (entry->severity == GPR_LOG_SEVERITY_ERROR) last_grpc_error = entry->message;
    log_event(LogLevel::kDebug, "grpc", {{"message", entry->message}});
  });
  google::protobuf::SetLogHandler([](google::protobuf::LogLevel, const char*, int, const std::string& message) {
    log_event(LogLevel::kDebug, "protobuf", {{"message", message}});
  });
}

std::string bind_failure() {
  const std::string key = "os_error:\"";
  const std::size_t start = last_grpc_error.rfind(key);
  if (start == std::string::npos) return last_grpc_error;
  const std::string rest = last_grpc_error.substr(start + key.size());
  return rest.substr(0, rest.find('"'));
}

class NavigationServer final : public RpcServer, private AllCalls {
 public:
  NavigationServer(RpcOptions options, Fleet& fleet, WorkerPool& pool)
      : options_(std::move(options)), fleet_(fleet), pool_(pool) {}
  ~NavigationServer() override { drain(); }

  absl::Status listen() {
    route_library_logs();
    grpc::EnableDefaultHealthCheckService(true);
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
    grpc::ServerBuilder builder;
    const std::string address = fmt::format("{}:{}", options_.address.host, options_.address.port);
    builder.AddListeningPort(address, grpc::InsecureServerCredentials(), &port_);
    builder.RegisterService(this);
    // With port reuse, a second navd would start and take half of the connections.
    builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
    // The probe costs a ping for each batch, and would grow the window of a sender that is ahead.
    builder.AddChannelArgument(GRPC_ARG_HTTP2_BDP_PROBE, 0);
    builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 30'000);
    builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 20'000);
    builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
    builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
    builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5'000);
    server_ = builder.BuildAndStart();
    if (!server_) return absl::UnavailableError(fmt::format("can't listen on {}: {}", address, bind_failure()));
    server_->GetHealthCheckService()->SetServingStatus(Generated::service_full_name(), true);
    return absl::OkStatus();
  }

  [[nodiscard]] int port() const override { return port_; }
  [[nodiscard]] std::size_t navigate_streams() const override { return navigating_.size(); }
  [[nodiscard]] std::size_t watch_streams() const override { return watching_.size(); }

  void drain() override {
    if (!server_) return;
    server_->GetHealthCheckService()->Shutdown();
    const absl::Status why = absl::UnavailableError("it is shutting down");
    navigating_.close_all(why);
    watching_.close_all(why);
    server_->Shutdown(std::chrono::system_clock::now() + options_.patience);
    server_.reset();
  }

 private:
  grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>* Navigate(Context* context) override {
    return start_navigate(context, {fleet_, pool_, navigating_, options_.patience});
  }

  grpc::ServerWriteReactor<grpc::ByteBuffer>* Watch(Context* context, const grpc::ByteBuffer* request) override {
    return start_watch(context, {fleet_, pool_, watching_, options_.patience}, *request, options_.most_watchers);
  }

  // A call may wait for a vehicle's batch, which gRPC's own threads must not.
  grpc::ServerUnaryReactor* on_pool(Context* context, std::function<absl::Status()> call) {
    grpc::ServerUnaryReactor* reactor = context->DefaultReactor();
    pool_.post([reactor, call = std::move(call)] { reactor->Finish(to_grpc(call())); });
    return reactor;
  }

  grpc::ServerUnaryReactor* ListVehicles(Context* context, const v1::ListVehiclesRequest* request,
                                         v1::ListVehiclesResponse* response) override {
    return on_pool(context, [=, this] { return fleet_.list(*request, response); });
  }

  grpc::ServerUnaryReactor* GetVehicle(Context* context, const v1::GetVehicleRequest* request,
                                       v1::GetVehicleResponse* response) override {
    return on_pool(context, [=, this] { return fleet_.get(*request, response); });
  }

  grpc::ServerUnaryReactor* ResetVehicle(Context* context, const v1::ResetVehicleRequest* request,
                                         v1::ResetVehicleResponse* /*response*/) override {
    return on_pool(context, [=, this] {
      NAVD_RETURN_IF_ERROR(fleet_.reset(*request));
      log_event(LogLevel::kInfo, "operator_reset",
                {{"vehicle", request->vehicle_id()}, {"peer", context->peer()}, {"reason", request->reason()}});
      return absl::OkStatus();
    });
  }

  grpc::ServerUnaryReactor* DeleteVehicle(Context* context, const v1::DeleteVehicleRequest* request,
                                          v1::DeleteVehicleResponse* /*response*/) override {
    return on_pool(context, [=, this] {
      NAVD_RETURN_IF_ERROR(fleet_.remove(*request));
      log_event(LogLevel::kInfo, "operator_delete", {{"vehicle", request->vehicle_id()}, {"peer", context->peer()}});
      return absl::OkStatus();
    });
  }

  grpc::ServerUnaryReactor* CommandGimbal(Context* context, const v1::CommandGimbalRequest* request,
                                          v1::CommandGimbalResponse* response) override {
    return on_pool(context, [=, this] {
      NAVD_RETURN_IF_ERROR(fleet_.command_gimbal(*request, response));
      log_event(LogLevel::kInfo, "operator_gimbal",
                {{"vehicle", request->vehicle_id()},
                 {"peer", context->peer()},
                 {"action", short_name(request->action())},
                 {"sequence", request->sequence()}});
      return absl::OkStatus();
    });
  }

  grpc::ServerUnaryReactor* ExportInput(Context* context, const v1::ExportInputRequest* request,
                                        v1::ExportInputResponse* response) override {
    return on_pool(context, [=, this] { return fleet_.export_input(*request, response); });
  }

  grpc::ServerUnaryReactor* BackUp(Context* context, const v1::BackUpRequest* /*request*/,
                                   v1::BackUpResponse* response) override {
    return on_pool(context, [=, this] {
      NAVD_RETURN_IF_ERROR(fleet_.back_up(response));
      log_event(LogLevel::kInfo, "operator_backup", {{"path", response->path()}, {"peer", context->peer()}});
      return absl::OkStatus();
    });
  }

  const RpcOptions options_;
  Fleet& fleet_;
  WorkerPool& pool_;
  StreamSet navigating_;
  StreamSet watching_;
  int port_ = 0;
  std::unique_ptr<grpc::Server> server_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<RpcServer>> RpcServer::start(const RpcOptions& options, Fleet& fleet, WorkerPool& pool) {
  auto server = std::make_unique<NavigationServer>(options, fleet, pool);
  NAVD_RETURN_IF_ERROR(server->listen());
  return std::unique_ptr<RpcServer>(std::move(server));
}

}  // namespace navd
