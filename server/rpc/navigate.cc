// The Navigate call: a hello, then batches, each answered before the next is read.
#include <grpc/support/cpu.h>

#include <algorithm>
#include <atomic>

#include "proto/convert/config.h"
#include "proto/convert/input.h"
#include "server/base/log.h"
#include "server/base/scratch_arena.h"
#include "server/rpc/message_limits.h"
#include "server/rpc/stream.h"

namespace navd {
namespace {

constexpr std::chrono::seconds kHelloTimeout{10};
// Against the rate limit, in measurements: a hello may make a session and store it.
constexpr int kHelloCost = 500;

// Handing a batch to the pool takes two more wake-ups of threads. So gRPC's thread keeps one that is small, if the
// stream has no backlog. A batch that is slow sends its stream to the pool for many times as long.
constexpr std::size_t kSmallBatchBytes = 16 << 10;
constexpr std::chrono::milliseconds kQuickBatch{1};
constexpr int kSlowBatchPenalty = 100;

// Counts gRPC's threads that are busy with a batch. There is one for every second core, from 2 to 16. Where that leaves
// cores over, the last thread stays free to feed them through the pool.
class BatchPlace {
 public:
  BatchPlace() = default;
  BatchPlace(const BatchPlace&) = delete;
  BatchPlace& operator=(const BatchPlace&) = delete;
  ~BatchPlace() { --taken_; }

  [[nodiscard]] bool granted() const {
    static const unsigned cores = gpr_cpu_num_cores();
    return cores <= 2 || number_ < std::clamp(cores / 2, 2U, 16U);
  }

 private:
  static inline std::atomic<unsigned> taken_ = 0;
  const unsigned number_ = ++taken_;
};

class NavigateStream final : public Stream,
                             public VehicleLink,
                             public grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer> {
 public:
  NavigateStream(grpc::CallbackServerContext* context, const StreamHost& host, WorkerPool& hellos)
      : Stream(context, host, "Navigate"), hellos_(hellos) {
    const auto routed = context->client_metadata().find("vehicle-id");
    if (routed != context->client_metadata().end()) routed_id_.emplace(routed->second.begin(), routed->second.end());
  }

  void start() {
    at(ServerClock::now() + kHelloTimeout, [this] {
      if (!greeted_) end(absl::DeadlineExceededError(fmt::format("hello: none came in {} s", kHelloTimeout.count())));
    });
    begin(caller_.may_navigate());
  }

 private:
  void send(const std::string& response) override { write(response); }
  void close(const absl::Status& why) override { end(why); }
  void hold(bool held) override { pause(held); }

  void wind_up(const absl::Status& why) override {
    on_pool(host_.pool, [this, why] {
      const std::shared_ptr<Vehicle> vehicle = vehicle_.load().lock();
      vehicle ? vehicle->wind_up(*this, why) : end(why);
    });
  }

  // A vehicle may be waiting for the store, which gRPC's own threads must not.
  void on_pool(WorkerPool& pool, WorkerPool::Task task) {
    pool.post([self = shared_from_this(), task = std::move(task)] { task(); });
  }

  void start_write(const grpc::ByteBuffer* message) override { StartWrite(message); }
  void finish(const grpc::Status& status) override { Finish(status); }
  void ask_for_work() override { StartRead(&incoming_); }

  void OnReadDone(bool ok) override {
    if (!ok) return wind_up(absl::OkStatus());
    if (!greeted_.exchange(true)) return work(hellos_, [this] { take_hello(); });
    const BatchPlace place;
    if (place.granted() && incoming_.Length() <= kSmallBatchBytes && ServerClock::now() >= quick_from_) {
      work_here([this] { take_batch(false); });
    } else {
      work(host_.pool, [this] { take_batch(true); });
    }
  }
  void OnWriteDone(bool ok) override { write_done(ok); }
  void OnCancel() override { end(absl::CancelledError("the call was cancelled")); }
  void OnDone() override {
    on_pool(hellos_, [this] {
      if (const auto vehicle = vehicle_.load().lock()) vehicle->detach(*this);
    });
    call_done();
  }

  absl::Status connect(const std::string& bytes) {
    v1::NavigateRequest request;
    NAVD_RETURN_IF_ERROR(parse_message(bytes, &request));
    if (!request.has_hello()) return invalid("hello: must be the first message");
    const v1::Hello& hello = request.hello();
    NAVD_RETURN_IF_ERROR(check_vehicle_id("vehicle_id", hello.vehicle_id()));
    vehicle_id_ = hello.vehicle_id();
    if (routed_id_ && *routed_id_ != vehicle_id_) return invalid("vehicle_id: differs from the vehicle-id metadata");
    if (!passes(caller_.may_navigate(vehicle_id_, hello.config().master().vehicle())) ||
        !passes(host_.rates.charge(vehicle_id_, kHelloCost, bytes.size(), ServerClock::now()))) {
      return absl::OkStatus();
    }
    const std::shared_ptr<VehicleLink> link(shared_from_this(), this);
    NAVD_ASSIGN_OR_RETURN(const std::weak_ptr<Vehicle> vehicle, host_.fleet.connect(request, link));
    vehicle_.store(vehicle);
    return absl::OkStatus();
  }

  void take_hello() {
    const std::string bytes = bytes_of(std::exchange(incoming_, {}));
    if (!passes(check_parts(bytes, *v1::NavigateRequest::descriptor()))) return;
    const absl::Status connected = connect(bytes);
    if (connected.ok()) return;
    if (absl::IsResourceExhausted(connected)) {
      passes(connected);
    } else {
      log_event(LogLevel::kWarning, "hello_refused", {{"peer", caller_.peer()}, {"cause", message_of(connected)}});
      end(connected);
    }
  }

  void take_batch(bool may_wait) {
    const ServerClock::time_point start = ServerClock::now();
    std::string bytes = bytes_of(std::exchange(incoming_, {}));
    const std::shared_ptr<Vehicle> vehicle = vehicle_.load().lock();
    if (!vehicle || !passes(check_parts(bytes, *v1::NavigateRequest::descriptor()))) return;
    ScratchArena arena;
    v1::NavigateRequest& request = arena.make<v1::NavigateRequest>();
    absl::Status usable = parse_message(bytes, &request);
    const int count = measurement_count(request.batch());
    if (!passes(check_batch_size(count))) return;
    if (!passes(host_.rates.charge(vehicle_id_, count, bytes.size(), start))) return;
    if (!request.has_batch() && !request.has_flush()) usable.Update(invalid("batch: is required after the hello"));
    if (!usable.ok()) return work(host_.pool, [this, vehicle, usable] { vehicle->refuse(*this, usable); });
    if (may_wait) {
      vehicle->process(*this, request, std::move(bytes));
    } else if (!vehicle->try_process(*this, request, bytes)) {
      return work(host_.pool, [this, vehicle, request, bytes] { vehicle->process(*this, request, bytes); });
    }
    const ServerClock::time_point end = ServerClock::now();
    const ServerClock::duration took = end - start;
    quick_from_ = std::max(quick_from_, took < kQuickBatch ? end + kQuickBatch : end + kSlowBatchPenalty * took);
  }

  WorkerPool& hellos_;
  ServerClock::time_point quick_from_;  // A batch that comes sooner goes to the pool.
  std::string vehicle_id_;
  std::optional<std::string> routed_id_;
  grpc::ByteBuffer incoming_;
  std::atomic<bool> greeted_ = false;
  std::atomic<std::weak_ptr<Vehicle>> vehicle_;
};

}  // namespace

grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>* start_navigate(grpc::CallbackServerContext* context,
                                                                            const StreamHost& host,
                                                                            WorkerPool& hellos) {
  const auto stream = std::make_shared<NavigateStream>(context, host, hellos);
  stream->start();
  return stream.get();
}

}  // namespace navd
