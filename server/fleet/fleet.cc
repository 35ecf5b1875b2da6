#include "server/fleet/fleet.h"

#include "proto/convert/config.h"
#include "proto/session/hello.h"
#include "server/base/log.h"

namespace navd {

absl::StatusOr<std::shared_ptr<Vehicle>> Fleet::connect(const v1::Hello& hello, std::shared_ptr<VehicleLink> link) {
  NAVD_ASSIGN_OR_RETURN(const Config config, check_hello(hello));
  const std::string& id = hello.vehicle_id();
  const std::string& master = hello.config().master().vehicle();

  const std::lock_guard change(change_mutex_);
  NAVD_RETURN_IF_ERROR(check_no_loop(id, master));
  const auto known = vehicles_.find(id);
  if (known == vehicles_.end() && vehicles_.size() >= most_vehicles_) {
    return absl::ResourceExhaustedError(fmt::format("this navd has its limit of {} vehicles", most_vehicles_));
  }
  auto vehicle = known != vehicles_.end() ? known->second : std::make_shared<Vehicle>(id, feed_of(id), totals_);
  master_of_.erase(id);
  if (!master.empty()) master_of_[id] = master;
  // Whoever hears of the welcome must find the vehicle, and no one may find it before it has a session.
  std::unique_lock lookups(vehicles_mutex_, std::defer_lock);
  if (known == vehicles_.end()) {
    lookups.lock();
    vehicles_[id] = vehicle;
  }
  vehicle->attach(hello, config, master.empty() ? nullptr : feed_of(master), std::move(link));
  return vehicle;
}

absl::Status Fleet::check_no_loop(const std::string& id, const std::string& master) const {
  std::string chain = id;
  for (std::string next = master; !next.empty();) {
    if (chain.size() < 500) chain += " -> " + next;
    if (next == id) return absl::FailedPreconditionError("config.master.vehicle: makes a loop of masters: " + chain);
    const auto above = master_of_.find(next);
    next = above == master_of_.end() ? "" : above->second;
  }
  return absl::OkStatus();
}

std::shared_ptr<MasterFeed> Fleet::feed_of(const std::string& id) {
  std::shared_ptr<MasterFeed> feed = feeds_[id].lock();
  if (!feed) feeds_[id] = feed = std::make_shared<MasterFeed>(id);
  return feed;
}

absl::StatusOr<std::shared_ptr<Vehicle>> Fleet::find(const std::string& id) const {
  NAVD_RETURN_IF_ERROR(check_vehicle_id("vehicle_id", id));
  const std::lock_guard lock(vehicles_mutex_);
  const auto found = vehicles_.find(id);
  if (found == vehicles_.end()) return absl::NotFoundError(fmt::format("vehicle_id: there is no vehicle {}", id));
  return found->second;
}

std::vector<std::shared_ptr<Vehicle>> Fleet::page(const std::string& after, std::size_t count) const {
  const std::lock_guard lock(vehicles_mutex_);
  std::vector<std::shared_ptr<Vehicle>> found;
  for (auto next = vehicles_.upper_bound(after); next != vehicles_.end() && found.size() < count; ++next) {
    found.push_back(next->second);
  }
  return found;
}

absl::Status Fleet::remove(const std::string& id, const absl::Status& why) {
  const std::lock_guard change(change_mutex_);
  NAVD_ASSIGN_OR_RETURN(const std::shared_ptr<Vehicle> vehicle, find(id));
  erase(*vehicle, why);
  return absl::OkStatus();
}

void Fleet::forget_disconnected_before(ServerClock::time_point time) {
  const std::lock_guard change(change_mutex_);
  for (const std::shared_ptr<Vehicle>& vehicle : all()) {
    if (vehicle->disconnected_at() >= time) continue;
    erase(*vehicle, absl::AbortedError("the vehicle was forgotten"));
    log_event(LogLevel::kInfo, "forgotten", {{"vehicle", vehicle->id()}});
  }
  std::erase_if(feeds_, [](const auto& entry) { return entry.second.expired(); });
}

void Fleet::erase(Vehicle& vehicle, const absl::Status& why) {
  vehicle.retire(why);
  master_of_.erase(vehicle.id());
  const std::lock_guard lock(vehicles_mutex_);
  vehicles_.erase(vehicle.id());
}

}  // namespace navd
