#include "client/load/load.h"

#include <absl/synchronization/mutex.h>
#include <grpcpp/channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <deque>
#include <random>

#include "client/library/channel.h"
#include "client/library/fleet_client.h"
#include "client/load/script.h"
#include "proto/session/hello.h"

namespace navd {
namespace {

using LoadClock = std::chrono::steady_clock;

constexpr int kJoiningAtOnce = 32;
constexpr double kMostScriptSamples = 5e5;

struct LoadVehicle;

struct LoadEvent {
  enum class Kind { kWritten, kRead, kFinished };
  LoadVehicle* vehicle;
  Kind kind;
};

// Batches are counted from the start of the script.
struct LoadVehicle {
  int index = 0;
  const LoadScript* script = nullptr;
  grpc::ClientContext context;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream;
  grpc::ByteBuffer incoming;
  grpc::Status status;
  LoadEvent written{this, LoadEvent::Kind::kWritten};
  LoadEvent read{this, LoadEvent::Kind::kRead};
  LoadEvent finished{this, LoadEvent::Kind::kFinished};
  bool writing = true;
  bool greeted = false;
  std::size_t due = 0;
  std::size_t sent = 0;
  std::size_t answered = 0;
  std::size_t acknowledged = 0;
};

double own_cpu_s() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

class LoadRun {
 public:
  explicit LoadRun(const LoadOptions& options)
      : options_(options),
        unmeasured_(static_cast<int>(std::ceil(options.warm_up_s * options.batch_hz))),
        rounds_(unmeasured_ + static_cast<int>(std::ceil(options.duration_s * options.batch_hz))) {}

  ~LoadRun() {
    for (LoadVehicle& vehicle : vehicles_) vehicle.context.TryCancel();
    queue_.Shutdown();
    void* tag = nullptr;
    for (bool ok = false; queue_.Next(&tag, &ok);) {
    }
  }

  absl::StatusOr<LoadReport> run() {
    for (int variant = 0; variant < std::min(kLoadScripts, options_.vehicles); ++variant) {
      NAVD_ASSIGN_OR_RETURN(scripts_.emplace_back(), write_load_script(options_, variant, rounds_));
    }
    NAVD_RETURN_IF_ERROR(check_hello(hello_of(options_.vehicles - 1)).status());
    NAVD_RETURN_IF_ERROR(join());
    NAVD_RETURN_IF_ERROR(keep_schedule());
    const double deadline_s = elapsed_s() + options_.patience_s;
    while (completed_ < options_.vehicles && elapsed_s() < deadline_s) NAVD_RETURN_IF_ERROR(serve(deadline_s));
    return report_;
  }

  [[nodiscard]] int welcomed() const { return highest_welcomed_ + 1; }

 private:
  [[nodiscard]] double elapsed_s() const { return std::chrono::duration<double>(LoadClock::now() - start_).count(); }

  // The vehicles take turns, evenly spaced.
  [[nodiscard]] double due_s(std::int64_t round, int index) const {
    return (static_cast<double>(round) + 1.0 * index / options_.vehicles) / options_.batch_hz;
  }

  // Notes how long ago a batch was due, if it is one that counts.
  bool measure(const LoadVehicle& vehicle, std::size_t batch, Latencies& latencies) const {
    const auto round = static_cast<std::int64_t>(batch) - static_cast<std::int64_t>(vehicle.script->lead_in);
    if (round >= unmeasured_) latencies.add(elapsed_s() - due_s(round, vehicle.index));
    return round >= unmeasured_;
  }

  [[nodiscard]] v1::Hello hello_of(int index) const {
    v1::Hello hello;
    hello.set_vehicle_id(load_vehicle_id(options_, index));
    hello.set_label("A car of navctl load");
    hello.set_run_id(run_id_);
    hello.set_state_rate_hz(options_.state_hz);
    *hello.mutable_config() = scripts_[index % scripts_.size()].config;
    return hello;
  }

  absl::Status join() {
    std::vector<std::shared_ptr<grpc::Channel>> channels(options_.connections > 0 ? options_.connections
                                                                                  : options_.vehicles);
    while (joined_ < options_.vehicles) {
      for (int index = static_cast<int>(vehicles_.size());
           index < std::min(joined_ + kJoiningAtOnce, options_.vehicles); ++index) {
        std::shared_ptr<grpc::Channel>& channel = channels[index % channels.size()];
        if (!channel) {
          NAVD_ASSIGN_OR_RETURN(channel, open_channel(options_.server));
        }
        LoadVehicle& vehicle = vehicles_.emplace_back();
        vehicle.index = index;
        vehicle.script = &scripts_[index % scripts_.size()];
        vehicle.context.AddMetadata("vehicle-id", load_vehicle_id(options_, index));
        vehicle.stream =
            grpc::GenericStub(channel).PrepareCall(&vehicle.context, "/navd.v1.Navigation/Navigate", &queue_);
        vehicle.stream->StartCall(&vehicle.written);
      }
      const double deadline_s = elapsed_s() + options_.patience_s;
      NAVD_RETURN_IF_ERROR(serve(deadline_s));
      if (elapsed_s() >= deadline_s) return from_grpc({grpc::UNAVAILABLE, "it doesn't answer"}, options_.server);
    }
    return absl::OkStatus();
  }

  absl::Status keep_schedule() {
    start_ = LoadClock::now();
    for (int round = 0; round < rounds_; ++round) {
      for (LoadVehicle& vehicle : vehicles_) {
        NAVD_RETURN_IF_ERROR(serve_until(due_s(round, vehicle.index)));
        if (round == unmeasured_ && vehicle.index == 0) {
          options_.on_start();
          report_.generator_cpu_s = -own_cpu_s();
        }
        report_.batches += round >= unmeasured_ ? 1 : 0;
        ++vehicle.due;
        send(vehicle);
      }
    }
    NAVD_RETURN_IF_ERROR(serve_until(due_s(rounds_, 0)));
    report_.generator_cpu_s += own_cpu_s();
    options_.on_end();
    return absl::OkStatus();
  }

  absl::Status serve_until(double until_s) {
    while (elapsed_s() < until_s) NAVD_RETURN_IF_ERROR(serve(until_s));
    return absl::OkStatus();
  }

  // Handles one event, if one comes in time.
  absl::Status serve(double until_s) {
    const gpr_timespec wait = gpr_time_from_nanos(std::llround(1e9 * (until_s - elapsed_s())), GPR_TIMESPAN);
    void* tag = nullptr;
    bool ok = false;
    if (queue_.AsyncNext(&tag, &ok, gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC), wait)) !=
        grpc::CompletionQueue::GOT_EVENT) {
      return absl::OkStatus();
    }
    const auto& [vehicle, kind] = *static_cast<LoadEvent*>(tag);
    if (kind == LoadEvent::Kind::kFinished) {
      const grpc::Status why =
          vehicle->status.ok() ? grpc::Status(grpc::UNAVAILABLE, "it closed the stream") : vehicle->status;
      return prefixed(load_vehicle_id(options_, vehicle->index) + ": ", from_grpc(why, options_.server));
    }
    if (kind == LoadEvent::Kind::kWritten) {
      // After a failed write, the read fails too.
      if (!vehicle->greeted) vehicle->stream->Read(&vehicle->incoming, &vehicle->read);
      vehicle->writing = !ok;
      send(*vehicle);
      vehicle->greeted = true;
    } else if (ok) {
      NAVD_RETURN_IF_ERROR(receive(*vehicle));
      vehicle->stream->Read(&vehicle->incoming, &vehicle->read);
    } else {
      vehicle->stream->Finish(&vehicle->status, &vehicle->finished);
    }
    return absl::OkStatus();
  }

  void send(LoadVehicle& vehicle) {
    if (vehicle.writing || (vehicle.greeted && vehicle.sent == vehicle.due)) return;
    grpc::Slice bytes;
    if (vehicle.greeted) {
      measure(vehicle, vehicle.sent, report_.sending);
      bytes = vehicle.script->requests[vehicle.sent++];
    } else {
      v1::NavigateRequest request;
      *request.mutable_hello() = hello_of(vehicle.index);
      request.set_answered_sequence(0);
      bytes = grpc::Slice(request.SerializeAsString());
    }
    vehicle.writing = true;
    vehicle.stream->Write(grpc::ByteBuffer(&bytes, 1), &vehicle.written);
  }

  absl::Status receive(LoadVehicle& vehicle) {
    const LoadScript& script = *vehicle.script;
    if (!grpc::SerializationTraits<v1::NavigateResponse>::Deserialize(&vehicle.incoming, &response_).ok() ||
        std::max(response_.sequence(), response_.acknowledged_sequence()) > vehicle.sent) {
      return absl::InternalError("the server's answer makes no sense");
    }
    if (response_.has_welcome()) {
      highest_welcomed_ = std::max(highest_welcomed_, vehicle.index);
      vehicle.due = script.lead_in;
      send(vehicle);
    }
    if (response_.sequence() == vehicle.answered + 1) {
      if (measure(vehicle, vehicle.answered, report_.answers)) {
        report_.states += response_.states_size();
        for (const v1::State& state : response_.states())
          report_.navigating_states += state.stage() == v1::STAGE_NAVIGATING ? 1 : 0;
        report_.notices += response_.notices_size() + response_.notices_left_out();
      }
      joined_ += ++vehicle.answered == script.lead_in ? 1 : 0;
    }
    while (vehicle.acknowledged < response_.acknowledged_sequence()) {
      measure(vehicle, vehicle.acknowledged, report_.acknowledgements);
      completed_ += ++vehicle.acknowledged == script.requests.size() ? 1 : 0;
    }
    return absl::OkStatus();
  }

  const LoadOptions& options_;
  const int unmeasured_;  // Rounds, in each of which every vehicle sends a batch.
  const int rounds_;
  const std::string run_id_ = fmt::format("{:08x}", std::random_device()());
  std::vector<LoadScript> scripts_;
  grpc::CompletionQueue queue_;
  std::deque<LoadVehicle> vehicles_;
  v1::NavigateResponse response_;
  LoadClock::time_point start_ = LoadClock::now();
  int highest_welcomed_ = -1;
  int joined_ = 0;
  int completed_ = 0;
  LoadReport report_;
};

absl::Status check_load(const LoadOptions& options) {
  const double samples_at_once = options.imu_hz / options.batch_hz;
  if (samples_at_once < 1 || samples_at_once > 4000) {
    return invalid("--imu-hz over --batch-hz: {:g} samples in a batch is not between 1 and 4000", samples_at_once);
  }
  const double samples = options.imu_hz * (options.lead_in_s + options.warm_up_s + options.duration_s);
  if (samples > kMostScriptSamples) {
    return invalid("--duration-s: a vehicle would send {:g} samples, and the limit is {:g}", samples,
                   kMostScriptSamples);
  }
  const int connections = options.connections > 0 ? std::min(options.connections, options.vehicles) : options.vehicles;
  rlimit files = {};
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = files.rlim_max;
  if (setrlimit(RLIMIT_NOFILE, &files) != 0 || files.rlim_max < static_cast<rlim_t>(connections) + 64) {
    return invalid("--connections: {} are too many for the limit of {} open files", connections, files.rlim_max);
  }
  return check_connection(options.server);
}

absl::Status delete_load_vehicles(const LoadOptions& options, int count) {
  NAVD_ASSIGN_OR_RETURN(FleetClient fleet, FleetClient::open(options.server));
  for (int index = 0; index < count; ++index) {
    absl::Status status = fleet.remove(load_vehicle_id(options, index));
    if (!status.ok() && !absl::IsNotFound(status)) return status;
  }
  return absl::OkStatus();
}

}  // namespace

std::string load_vehicle_id(const LoadOptions& options, int index) {
  return fmt::format("{}{:05}", options.prefix, index);
}

absl::StatusOr<LoadReport> run_load(const LoadOptions& options) {
  NAVD_RETURN_IF_ERROR(check_load(options));
  // Debian builds Abseil with this check of every lock, which takes a tenth of the time.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  auto run = std::make_unique<LoadRun>(options);
  absl::StatusOr<LoadReport> report = run->run();
  const int welcomed = run->welcomed();
  run.reset();
  if (options.keep) return report;
  const absl::Status deletion = delete_load_vehicles(options, welcomed);
  if (report.ok()) report->deletion = deletion;
  return report;
}

}  // namespace navd
