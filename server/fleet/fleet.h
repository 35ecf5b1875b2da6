// The vehicles of one server, by id. Thread-safe, and free of gRPC.
#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "server/fleet/vehicle.h"

namespace navd {

class Fleet {
 public:
  explicit Fleet(std::size_t most_vehicles) : most_vehicles_(most_vehicles) {}

  // Checks the hello, and attaches the link to its vehicle. An error changes nothing.
  absl::StatusOr<std::shared_ptr<Vehicle>> connect(const v1::Hello& hello, std::shared_ptr<VehicleLink> link);

  // An error names the field vehicle_id.
  [[nodiscard]] absl::StatusOr<std::shared_ptr<Vehicle>> find(const std::string& id) const;
  // At most `count` vehicles whose ids sort after `after`.
  [[nodiscard]] std::vector<std::shared_ptr<Vehicle>> page(const std::string& after, std::size_t count) const;
  [[nodiscard]] std::vector<std::shared_ptr<Vehicle>> all() const { return page("", most_vehicles_); }

  // The vehicle's stream ends with `why`.
  absl::Status remove(const std::string& id, const absl::Status& why);
  // Removes the vehicles that have had no stream since `time`.
  void forget_disconnected_before(ServerClock::time_point time);

  [[nodiscard]] const FleetTotals& totals() const { return totals_; }

 private:
  [[nodiscard]] absl::Status check_no_loop(const std::string& id, const std::string& master) const;
  std::shared_ptr<MasterFeed> feed_of(const std::string& id);
  void erase(Vehicle& vehicle, const absl::Status& why);

  const std::size_t most_vehicles_;
  FleetTotals totals_;

  // Held while the fleet changes, which may wait for a vehicle's batch. Look-ups need only `vehicles_mutex_`.
  std::mutex change_mutex_;
  std::map<std::string, std::string> master_of_;
  std::map<std::string, std::weak_ptr<MasterFeed>> feeds_;

  mutable std::mutex vehicles_mutex_;
  std::map<std::string, std::shared_ptr<Vehicle>> vehicles_;
};

}  // namespace navd
