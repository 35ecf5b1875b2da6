// One vehicle on the server: its session, the stream that feeds it, and the numbering of its batches. Thread-safe.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "navd/v1/navigation.pb.h"
#include "proto/session/session.h"
#include "server/base/worker_pool.h"
#include "server/fleet/master_feed.h"
#include "server/fleet/totals.h"

namespace navd {

// The way back to a vehicle. Its calls are made under the vehicle's lock, so they must not block or call back.
class VehicleLink {
 public:
  virtual ~VehicleLink() = default;
  virtual void send(const v1::NavigateResponse& response) = 0;
  virtual void close(const absl::Status& why) = 0;
};

class Vehicle final : private MasterPort {
 public:
  Vehicle(std::string id, std::shared_ptr<MasterFeed> feed, FleetTotals& totals);

  [[nodiscard]] const std::string& id() const { return id_; }

  // Makes `link` the vehicle's only stream, and welcomes it. `config` is the hello's, checked. `master` may be null.
  void attach(const v1::Hello& hello, const Config& config, std::shared_ptr<MasterFeed> master,
              std::shared_ptr<VehicleLink> link);

  // These three do nothing for a link that has been replaced.
  void process(const VehicleLink& from, const v1::Batch& batch);
  void refuse(const VehicleLink& from, const absl::Status& cause);
  void detach(const VehicleLink& link);

  absl::Status reset(const std::string& reason);
  absl::Status command_gimbal(const v1::CommandGimbalRequest& request, v1::GimbalReport* out);
  // For a vehicle that leaves the fleet.
  void retire(const absl::Status& why);

  void report(bool with_covariance, v1::Vehicle* out) const;
  [[nodiscard]] v1::VehicleConfig config() const;

  // Changes whenever the report may have, and is never the same for two vehicles.
  [[nodiscard]] std::uint64_t version() const { return version_; }
  // Since when it has had no stream. It takes no lock.
  [[nodiscard]] ServerClock::time_point disconnected_at() const { return disconnected_at_; }

 private:
  std::optional<MasterSolution> take(TimeNs time_ns) override;
  [[nodiscard]] bool has_slaves() const override { return feed_->has_slaves(); }
  void offer(const std::optional<MasterSolution>& solution) override { feed_->publish(solution); }

  [[nodiscard]] absl::Status check_next(const v1::Batch& batch) const;
  void respond(v1::NavigateResponse& response);
  void touch();

  const std::string id_;
  const std::shared_ptr<MasterFeed> feed_;
  FleetTotals& totals_;
  std::atomic<std::uint64_t> version_ = 0;
  std::atomic<ServerClock::time_point> disconnected_at_ = ServerClock::time_point::max();

  mutable std::mutex mutex_;
  v1::Hello hello_;
  std::unique_ptr<Session> session_;
  std::optional<MasterFeed::Reader> master_;
  std::shared_ptr<VehicleLink> link_;
  std::uint64_t last_sequence_ = 0;
  ServerClock::time_point heard_at_;
  ServerClock::time_point quiet_until_;  // For the log.
};

}  // namespace navd
