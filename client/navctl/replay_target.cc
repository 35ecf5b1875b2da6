#include "client/navctl/replay_target.h"

#include <google/protobuf/arena.h>

#include <mutex>
#include <thread>

#include "client/library/fleet_client.h"
#include "client/library/vehicle_client.h"
#include "proto/convert/input.h"
#include "proto/session/session.h"

namespace navd {
namespace {

constexpr int kReplayBatchSize = 500;

class LocalTarget : public ReplayTarget {
 public:
  LocalTarget(std::unique_ptr<Session> session, Listener listener)
      : session_(std::move(session)), listener_(std::move(listener)) {}

  absl::Status add(const Input& input) override {
    append(input, batch_);
    if (++batched_ == kReplayBatchSize) process();
    return absl::OkStatus();
  }

  absl::StatusOr<v1::Vehicle> finish() override {
    process();
    v1::Vehicle vehicle;
    session_->report(false, &vehicle);
    return vehicle;
  }

 private:
  using Arena = google::protobuf::Arena;

  void process() {
    auto* response = Arena::CreateMessage<v1::NavigateResponse>(&arena_);
    session_->process(*batch_, response);
    listener_(*response);
    arena_.Reset();
    batch_ = Arena::CreateMessage<v1::Batch>(&arena_);
    batched_ = 0;
  }

  std::unique_ptr<Session> session_;
  Listener listener_;
  // Messages that are cleared and used again still free and allocate their parts.
  std::vector<char> block_ = std::vector<char>(1 << 18);
  Arena arena_{block_.data(), block_.size()};
  v1::Batch* batch_ = Arena::CreateMessage<v1::Batch>(&arena_);
  int batched_ = 0;
};

class RemoteTarget : public ReplayTarget {
 public:
  explicit RemoteTarget(Listener listener) : listener_(std::move(listener)) {}

  absl::Status open(ClientOptions options) {
    server_ = options.server;
    id_ = options.vehicle_id;
    options.batch_size = kReplayBatchSize;
    options.buffer_bytes = 1 << 20;
    options.wait_when_full = true;
    options.link_timeout = kPatience;
    options.first_link_within = std::chrono::seconds(5);
    options.give_up_after = kRestartPatience;
    options.on_response = [this](const v1::NavigateResponse& response) {
      const std::lock_guard lock(mutex_);
      answers_.push_back(response);
    };
    NAVD_ASSIGN_OR_RETURN(client_, VehicleClient::open(std::move(options)));
    return absl::OkStatus();
  }

  absl::Status add(const Input& input) override {
    pass_on_answers();
    return client_->add(input);
  }

  absl::StatusOr<v1::Vehicle> finish() override {
    const absl::Status finished = client_->finish(kPatience);
    pass_on_answers();
    NAVD_RETURN_IF_ERROR(finished);
    const ClientCounts counts = client_->counts();
    if (counts.sessions > 1) return absl::DataLossError("the server lost the session on the way; replay again");
    if (counts.answers_lost > 0) return absl::DataLossError("the link broke and rows were lost with it; replay again");
    for (const auto end = std::chrono::steady_clock::now() + kRestartPatience;;) {
      NAVD_ASSIGN_OR_RETURN(const FleetClient fleet, FleetClient::open(server_));
      const absl::StatusOr<v1::GetVehicleResponse> found = fleet.get(id_);
      if (found.ok()) return found->vehicle();
      if (!absl::IsUnavailable(found.status()) || std::chrono::steady_clock::now() >= end) return found.status();
      std::this_thread::sleep_for(std::chrono::milliseconds(200));
    }
  }

 private:
  static constexpr std::chrono::seconds kPatience{60};
  static constexpr std::chrono::seconds kRestartPatience{30};

  void pass_on_answers() {
    std::unique_lock lock(mutex_);
    const std::vector<v1::NavigateResponse> answers = std::exchange(answers_, {});
    lock.unlock();
    for (const v1::NavigateResponse& answer : answers) listener_(answer);
  }

  Listener listener_;
  Connection server_;
  std::string id_;
  std::mutex mutex_;
  std::vector<v1::NavigateResponse> answers_;
  std::unique_ptr<VehicleClient> client_;  // Last, so that its thread ends before what it uses.
};

}  // namespace

absl::StatusOr<std::unique_ptr<ReplayTarget>> ReplayTarget::in_process(const v1::VehicleConfig& config, double rate_hz,
                                                                       Listener listener, Track* track) {
  NAVD_ASSIGN_OR_RETURN(std::unique_ptr<Session> session, Session::create(config, rate_hz));
  if (track != nullptr) session->record_to(*track);
  return std::make_unique<LocalTarget>(std::move(session), std::move(listener));
}

absl::StatusOr<std::unique_ptr<ReplayTarget>> ReplayTarget::on_server(const Connection& server, const std::string& id,
                                                                      const v1::VehicleConfig& config, double rate_hz,
                                                                      Listener listener) {
  auto target = std::make_unique<RemoteTarget>(std::move(listener));
  NAVD_RETURN_IF_ERROR(target->open(
      {.server = server, .vehicle_id = id, .label = "replay", .config = config, .state_rate_hz = rate_hz}));
  return target;
}

}  // namespace navd
