// The Navigate call: a hello, then batches, each answered before the next is read.
#include <atomic>

#include "server/base/log.h"
#include "server/rpc/stream.h"

namespace navd {
namespace {

constexpr std::chrono::seconds kHelloTimeout{10};

class NavigateStream final : public Stream,
                             public VehicleLink,
                             public grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer> {
 public:
  NavigateStream(grpc::CallbackServerContext* context, const StreamHost& host)
      : Stream(context, host), peer_(context->peer()) {
    const auto routed = context->client_metadata().find("vehicle-id");
    if (routed != context->client_metadata().end()) routed_id_.emplace(routed->second.begin(), routed->second.end());
  }

  void start() {
    at(ServerClock::now() + kHelloTimeout, [this] {
      if (!greeted_) end(absl::DeadlineExceededError(fmt::format("hello: none came in {} s", kHelloTimeout.count())));
    });
    begin();
  }

 private:
  void send(const std::string& response) override { write(response); }
  void close(const absl::Status& why) override { end(why); }
  void hold(bool held) override { pause(held); }

  void wind_up(const absl::Status& why) override {
    on_pool([this, why] {
      const std::shared_ptr<Vehicle> vehicle = vehicle_.load().lock();
      vehicle ? vehicle->wind_up(*this, why) : end(why);
    });
  }

  // A vehicle may be waiting for the store, which gRPC's own threads must not.
  void on_pool(WorkerPool::Task task) {
    host_.pool.post([self = shared_from_this(), task = std::move(task)] { task(); });
  }

  void start_write(const grpc::ByteBuffer* message) override { StartWrite(message); }
  void finish(const grpc::Status& status) override { Finish(status); }
  void ask_for_work() override { StartRead(&incoming_); }

  void OnReadDone(bool ok) override {
    if (!ok) return wind_up(absl::OkStatus());
    work([this] { greeted_ ? take_batch() : take_hello(); });
  }
  void OnWriteDone(bool ok) override { write_done(ok); }
  void OnCancel() override { end(absl::CancelledError("the call was cancelled")); }
  void OnDone() override {
    on_pool([this] {
      if (const auto vehicle = vehicle_.load().lock()) vehicle->detach(*this);
    });
    call_done();
  }

  absl::Status connect() {
    v1::NavigateRequest request;
    NAVD_RETURN_IF_ERROR(parse_message(bytes_of(std::exchange(incoming_, {})), &request));
    if (!request.has_hello()) return invalid("hello: must be the first message");
    if (routed_id_ && *routed_id_ != request.hello().vehicle_id()) {
      return invalid("vehicle_id: differs from the vehicle-id metadata");
    }
    const std::shared_ptr<VehicleLink> link(shared_from_this(), this);
    NAVD_ASSIGN_OR_RETURN(const std::weak_ptr<Vehicle> vehicle, host_.fleet.connect(request, link));
    vehicle_.store(vehicle);
    return absl::OkStatus();
  }

  void take_hello() {
    greeted_ = true;
    const absl::Status connected = connect();
    if (connected.ok()) return;
    log_event(LogLevel::kWarning, "hello_refused", {{"peer", peer_}, {"cause", message_of(connected)}});
    end(connected);
  }

  void take_batch() {
    const std::shared_ptr<Vehicle> vehicle = vehicle_.load().lock();
    if (!vehicle) return;
    v1::NavigateRequest request;
    std::string bytes = bytes_of(std::exchange(incoming_, {}));
    const absl::Status parsed = parse_message(bytes, &request);
    if (!parsed.ok()) return vehicle->refuse(*this, parsed);
    if (!request.has_batch() && !request.has_flush())
      return vehicle->refuse(*this, invalid("batch: is required after the hello"));
    vehicle->process(*this, request, std::move(bytes));
  }

  const std::string peer_;
  std::optional<std::string> routed_id_;
  grpc::ByteBuffer incoming_;
  std::atomic<bool> greeted_ = false;
  std::atomic<std::weak_ptr<Vehicle>> vehicle_;
};

}  // namespace

grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>* start_navigate(grpc::CallbackServerContext* context,
                                                                            const StreamHost& host) {
  const auto stream = std::make_shared<NavigateStream>(context, host);
  stream->start();
  return stream.get();
}

}  // namespace navd
