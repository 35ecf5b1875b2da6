#include "server/rpc/rpc_server.h"

#include <google/protobuf/stubs/logging.h>
#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <atomic>

#include "navd/v1/navigation.grpc.pb.h"
#include "server/access/acts.h"
#include "server/base/log.h"
#include "server/rpc/credentials.h"
#include "server/rpc/message_limits.h"
#include "server/rpc/stream.h"
#include "server/rpc/transport.h"

namespace navd {
namespace {

using Generated = v1::Navigation;
using UnaryCalls = Generated::WithCallbackMethod_ListVehicles<
    Generated::WithCallbackMethod_GetVehicle<Generated::WithCallbackMethod_ResetVehicle<
        Generated::WithCallbackMethod_DeleteVehicle<Generated::WithCallbackMethod_CommandGimbal<Generated::Service>>>>>;
using StorageCalls = Generated::WithCallbackMethod_ExportInput<Generated::WithCallbackMethod_BackUp<UnaryCalls>>;
using AllCalls = Generated::WithRawCallbackMethod_Navigate<Generated::WithRawCallbackMethod_Watch<StorageCalls>>;
using Context = grpc::CallbackServerContext;

constexpr int kCallThreads = 4;
constexpr int kWatchThreads = 2;
constexpr int kMostWaitingCalls = 1000;
// Beyond one for each vehicle: those that await their hello, or are being taken over.
constexpr int kSpareStreams = 1000;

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
  NavigationServer(RpcOptions options, Access& access, Fleet& fleet, Directory& directory, WorkerPool& pool)
      : options_(std::move(options)), access_(access), fleet_(fleet), directory_(directory), pool_(pool) {}
  ~NavigationServer() override { drain(); }

  absl::Status listen() {
    route_library_logs();
    grpc::EnableDefaultHealthCheckService(true);
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
    grpc::ServerBuilder builder;
    const std::string address = fmt::format("{}:{}", options_.address.host, options_.address.port);
    builder.AddListeningPort(address, credentials_, &port_);
    builder.RegisterService(this);
    builder.SetMaxReceiveMessageSize(kLargestMessageBytes);
    builder.SetResourceQuota(grpc::ResourceQuota().Resize(static_cast<std::size_t>(options_.most_memory_mb) << 20));
    // gRPC would unpack a message before it looks at its size.
    for (const auto packing : {GRPC_COMPRESS_DEFLATE, GRPC_COMPRESS_GZIP})
      builder.SetCompressionAlgorithmSupportStatus(packing, false);
    builder.AddChannelArgument(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);
    builder.AddChannelArgument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, 20'000);
    // With port reuse, a second navd would start and take half of the connections.
    builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
    tune_transport(builder);
    builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 30'000);
    builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 20'000);
    builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
    builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
    builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5'000);
    server_ = builder.BuildAndStart();
    if (!server_) return absl::UnavailableError(fmt::format("can't listen on {}: {}", address, bind_failure()));
    set_ready(true);
    keep_house(access_.tokens_version() - 1);
    return absl::OkStatus();
  }

  [[nodiscard]] int port() const override { return port_; }
  [[nodiscard]] std::size_t navigate_streams() const override { return navigating_.size(); }
  [[nodiscard]] std::size_t watch_streams() const override { return watching_.size(); }

  void set_ready(bool ready) override {
    const std::lock_guard lock(health_mutex_);
    if (drained_) return;
    for (const char* service : {"", Generated::service_full_name()})
      server_->GetHealthCheckService()->SetServingStatus(service, ready);
  }

  void drain() override {
    std::unique_lock lock(health_mutex_);
    if (std::exchange(drained_, true) || !server_) return;
    lock.unlock();
    server_->GetHealthCheckService()->Shutdown();
    const absl::Status why = absl::UnavailableError("it is shutting down");
    navigating_.close_all(why);
    watching_.close_all(why);
    server_->Shutdown(std::chrono::system_clock::now() + options_.patience);
    server_.reset();
    hello_pool_.stop();
    watch_pool_.stop();
  }

 private:
  grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>* Navigate(Context* context) override {
    return start_navigate(context, {access_, rates_, fleet_, directory_, pool_, navigating_, options_.patience},
                          hello_pool_);
  }

  grpc::ServerWriteReactor<grpc::ByteBuffer>* Watch(Context* context, const grpc::ByteBuffer* request) override {
    return start_watch(context, {access_, rates_, fleet_, directory_, watch_pool_, watching_, options_.patience},
                       *request);
  }

  // Twice a second: ends the streams whose tokens are no longer what they were, and tidies the rate accounts.
  void keep_house(std::uint64_t tokens_seen) {
    const std::uint64_t tokens = access_.tokens_version();
    if (tokens != tokens_seen) {
      for (const StreamSet* streams : {&navigating_, &watching_}) {
        for (const auto& stream : streams->all()) stream->confirm_token();
      }
    }
    rates_.tidy(ServerClock::now());
    pool_.post_at(ServerClock::now() + clock_span(0.5), [this, tokens] { keep_house(tokens); });
  }

  // A call may wait for a vehicle's batch, the store or another node. So it has threads that neither gRPC nor the
  // sessions need, and an operator also gets through when the sessions are overloaded.
  grpc::ServerUnaryReactor* answer(Context* context, const char* name, const Caller& caller, absl::Status verdict,
                                   std::function<absl::Status()> call) {
    grpc::ServerUnaryReactor* reactor = context->DefaultReactor();
    if (verdict.ok() && ++waiting_calls_ > kMostWaitingCalls) {
      --waiting_calls_;
      verdict =
          absl::ResourceExhaustedError(fmt::format("this navd has its limit of {} calls in hand", kMostWaitingCalls));
    }
    if (!verdict.ok()) {
      reactor->Finish(to_grpc(access_.record(verdict, name, caller)));
      return reactor;
    }
    call_pool_.post([this, context, reactor, call = std::move(call)] {
      // A caller that has given up would not expect its act to happen later.
      const absl::Status result = context->IsCancelled() ? absl::CancelledError("the call was cancelled") : call();
      --waiting_calls_;
      reactor->Finish(to_grpc(result));
    });
    return reactor;
  }

  grpc::ServerUnaryReactor* ListVehicles(Context* context, const v1::ListVehiclesRequest* request,
                                         v1::ListVehiclesResponse* response) override {
    const Caller caller = caller_of(*context, access_);
    return answer(context, "ListVehicles", caller, caller.may(Need::kRead),
                  [=, this] { return directory_.list(*request, response); });
  }

  grpc::ServerUnaryReactor* GetVehicle(Context* context, const v1::GetVehicleRequest* request,
                                       v1::GetVehicleResponse* response) override {
    const Caller caller = caller_of(*context, access_);
    return answer(context, "GetVehicle", caller, caller.may_read(request->vehicle_id()),
                  [=, this] { return directory_.get(*request, response); });
  }

  grpc::ServerUnaryReactor* ExportInput(Context* context, const v1::ExportInputRequest* request,
                                        v1::ExportInputResponse* response) override {
    const Caller caller = caller_of(*context, access_);
    return answer(context, "ExportInput", caller, caller.may(Need::kRead),
                  [=, this] { return directory_.export_input(*request, response); });
  }

  grpc::ServerUnaryReactor* ResetVehicle(Context* context, const v1::ResetVehicleRequest* request,
                                         v1::ResetVehicleResponse* /*response*/) override {
    const Caller caller = caller_of(*context, access_);
    return answer(context, "ResetVehicle", caller, caller.may(Need::kOperate),
                  [=, this] { return reset_vehicle(directory_, caller, *request); });
  }

  grpc::ServerUnaryReactor* DeleteVehicle(Context* context, const v1::DeleteVehicleRequest* request,
                                          v1::DeleteVehicleResponse* /*response*/) override {
    const Caller caller = caller_of(*context, access_);
    return answer(context, "DeleteVehicle", caller, caller.may(Need::kOperate),
                  [=, this] { return delete_vehicle(directory_, caller, *request); });
  }

  grpc::ServerUnaryReactor* CommandGimbal(Context* context, const v1::CommandGimbalRequest* request,
                                          v1::CommandGimbalResponse* response) override {
    const Caller caller = caller_of(*context, access_);
    return answer(context, "CommandGimbal", caller, caller.may(Need::kOperate),
                  [=, this] { return command_gimbal(directory_, caller, *request, response); });
  }

  grpc::ServerUnaryReactor* BackUp(Context* context, const v1::BackUpRequest* /*request*/,
                                   v1::BackUpResponse* response) override {
    const Caller caller = caller_of(*context, access_);
    return answer(context, "BackUp", caller, caller.may(Need::kOperate),
                  [=, this] { return back_up_fleet(directory_, caller, response); });
  }

  const RpcOptions options_;
  Access& access_;
  Fleet& fleet_;
  Directory& directory_;
  WorkerPool& pool_;
  const std::shared_ptr<grpc::ServerCredentials> credentials_ = port_credentials(access_);
  RateLimit rates_{options_.most_rate};
  StreamSet navigating_{static_cast<std::size_t>(options_.most_vehicles + kSpareStreams), "Navigate streams"};
  StreamSet watching_{static_cast<std::size_t>(options_.most_watchers), "watchers"};
  std::atomic<int> waiting_calls_ = 0;
  WorkerPool call_pool_{kCallThreads};
  // Both may wait for the store or another node, which must not hold up batches.
  WorkerPool hello_pool_{options_.hello_threads};
  WorkerPool watch_pool_{kWatchThreads};
  std::mutex health_mutex_;
  bool drained_ = false;
  int port_ = 0;
  std::unique_ptr<grpc::Server> server_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<RpcServer>> RpcServer::start(const RpcOptions& options, Access& access, Fleet& fleet,
                                                            Directory& directory, WorkerPool& pool) {
  auto server = std::make_unique<NavigationServer>(options, access, fleet, directory, pool);
  NAVD_RETURN_IF_ERROR(server->listen());
  return std::unique_ptr<RpcServer>(std::move(server));
}

}  // namespace navd
