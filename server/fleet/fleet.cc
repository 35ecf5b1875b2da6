#include "server/fleet/fleet.h"

#include "proto/convert/config.h"
#include "proto/session/hello.h"
#include "server/base/log.h"
#include "server/fleet/journal_reading.h"

namespace navd {
namespace {

// An idle vehicle takes about a hundredth of the memory of one with a session.
constexpr std::size_t kStoredForEachInMemory = 20;

absl::Status no_store() { return absl::FailedPreconditionError("this navd stores nothing: it has no --data-dir"); }

}  // namespace

Fleet::Fleet(FleetOptions options) : context_(new FleetContext{std::move(options)}), store_(context_->options.store) {}

absl::Status Fleet::open() {
  if (store_ == nullptr || store_->shared()) return absl::OkStatus();
  NAVD_ASSIGN_OR_RETURN(const std::vector<StoredVehicle> stored, store_->list());
  const std::lock_guard lock(mutex_);
  for (const StoredVehicle& one : stored) vehicles_[one.id] = std::make_shared<Vehicle>(one.id, context_, &one);
  return absl::OkStatus();
}

void Fleet::close() {
  {
    const std::lock_guard lock(mutex_);
    if (std::exchange(closed_, true)) return;
  }
  for (const std::shared_ptr<Vehicle>& vehicle : all()) {
    vehicle->release(absl::UnavailableError("it is shutting down"));
    drop_if_retired(*vehicle);
  }
  const absl::Status flushed = store_ != nullptr ? store_->flush() : absl::OkStatus();
  if (!flushed.ok()) log_event(LogLevel::kWarning, "not_all_stored", {{"cause", message_of(flushed)}});
}

absl::StatusOr<std::shared_ptr<Vehicle>> Fleet::connect(const v1::NavigateRequest& request,
                                                        const std::shared_ptr<VehicleLink>& link) {
  NAVD_RETURN_IF_ERROR(check_hello(request.hello()).status());
  const std::string& id = request.hello().vehicle_id();
  const std::string& master = request.hello().config().master().vehicle();
  std::unique_lock lock(mutex_);
  NAVD_RETURN_IF_ERROR(check_no_loop(id, master));
  NAVD_ASSIGN_OR_RETURN(std::shared_ptr<Vehicle> vehicle, find_or_add(id));
  std::string earlier_master = std::exchange(master_of_[id], master);
  lock.unlock();

  absl::Status attached = vehicle->attach(request, link);
  if (attached.ok()) return vehicle;
  drop_if_retired(*vehicle);
  lock.lock();
  if (!vehicle->retired()) master_of_[id] = std::move(earlier_master);
  return attached;
}

absl::Status Fleet::adopt(const std::string& id) {
  NAVD_RETURN_IF_ERROR(check_vehicle_id("vehicle_id", id));
  std::unique_lock lock(mutex_);
  NAVD_ASSIGN_OR_RETURN(const std::shared_ptr<Vehicle> vehicle, find_or_add(id));
  lock.unlock();
  v1::GetVehicleResponse found;
  absl::Status status = vehicle->get(&found);
  drop_if_retired(*vehicle);
  return status;
}

absl::Status Fleet::check_no_loop(const std::string& id, const std::string& master) const {
  std::string chain = id;
  std::string next = master;
  for (std::size_t steps = 0; !next.empty() && steps <= master_of_.size(); ++steps) {
    if (chain.size() < 500) chain += " -> " + next;
    if (next == id) return absl::FailedPreconditionError("config.master.vehicle: makes a loop of masters: " + chain);
    const auto above = master_of_.find(next);
    next = above == master_of_.end() ? "" : above->second;
  }
  return absl::OkStatus();
}

absl::Status Fleet::check_room() const {
  const std::size_t most = context_->options.most_vehicles;
  if (vehicles_.size() < most + context_->totals.vehicles_idle) return absl::OkStatus();
  return absl::ResourceExhaustedError(fmt::format("this navd has its limit of {} vehicles", most));
}

absl::StatusOr<std::shared_ptr<Vehicle>> Fleet::find_or_add(const std::string& id) {
  if (closed_) return absl::UnavailableError("it is shutting down");
  if (const auto known = vehicles_.find(id); known != vehicles_.end()) {
    if (known->second->idle()) NAVD_RETURN_IF_ERROR(check_room());
    if (!known->second->retired()) return known->second;
    vehicles_.erase(known);
  }
  NAVD_RETURN_IF_ERROR(check_room());
  const std::size_t most_stored = kStoredForEachInMemory * context_->options.most_vehicles;
  if (vehicles_.size() >= most_stored) {
    return absl::ResourceExhaustedError(fmt::format("this navd has its limit of {} stored vehicles", most_stored));
  }
  return vehicles_[id] = std::make_shared<Vehicle>(id, context_);
}

void Fleet::drop_if_retired(const Vehicle& vehicle) {
  if (!vehicle.retired()) return;
  const std::lock_guard lock(mutex_);
  const auto found = vehicles_.find(vehicle.id());
  if (found == vehicles_.end() || found->second.get() != &vehicle) return;
  master_of_.erase(vehicle.id());
  vehicles_.erase(found);
}

void Fleet::tidy(ServerClock::time_point now) {
  for (const std::shared_ptr<Vehicle>& vehicle : all()) {
    vehicle->tidy(now);
    drop_if_retired(*vehicle);
  }
  context_->feeds.forget_unused();
}

std::vector<std::shared_ptr<Vehicle>> Fleet::all() const {
  const std::lock_guard lock(mutex_);
  std::vector<std::shared_ptr<Vehicle>> found;
  found.reserve(vehicles_.size());
  for (const auto& [id, vehicle] : vehicles_) found.push_back(vehicle);
  return found;
}

std::shared_ptr<Vehicle> Fleet::visible(const std::string& id) const {
  const std::lock_guard lock(mutex_);
  const auto found = vehicles_.find(id);
  return found == vehicles_.end() || found->second->version() == 0 ? nullptr : found->second;
}

absl::StatusOr<std::shared_ptr<Vehicle>> Fleet::find(const std::string& id) const {
  NAVD_RETURN_IF_ERROR(check_vehicle_id("vehicle_id", id));
  std::shared_ptr<Vehicle> vehicle = visible(id);
  if (!vehicle) return absl::NotFoundError(fmt::format("vehicle_id: there is no vehicle {}", id));
  return vehicle;
}

absl::StatusOr<std::shared_ptr<Vehicle>> Fleet::find_with_room(const std::string& id) const {
  NAVD_ASSIGN_OR_RETURN(std::shared_ptr<Vehicle> vehicle, find(id));
  const std::lock_guard lock(mutex_);
  if (vehicle->idle()) NAVD_RETURN_IF_ERROR(check_room());
  return vehicle;
}

std::vector<VehicleStamp> Fleet::stamps(const std::string& after, std::size_t count) const {
  const std::lock_guard lock(mutex_);
  std::vector<VehicleStamp> found;
  for (auto next = vehicles_.upper_bound(after); next != vehicles_.end() && found.size() < count; ++next) {
    if (const std::uint64_t version = next->second->version(); version != 0) found.push_back({next->first, version});
  }
  return found;
}

std::uint64_t Fleet::version(const std::string& id) const {
  const std::shared_ptr<Vehicle> vehicle = visible(id);
  return vehicle ? vehicle->version() : 0;
}

std::optional<VehicleView> Fleet::view(const std::string& id, Detail detail) const {
  const std::shared_ptr<Vehicle> vehicle = visible(id);
  return vehicle ? vehicle->view(detail) : std::nullopt;
}

absl::Status Fleet::get(const v1::GetVehicleRequest& request, v1::GetVehicleResponse* out) {
  NAVD_ASSIGN_OR_RETURN(const std::shared_ptr<Vehicle> vehicle, find_with_room(request.vehicle_id()));
  return vehicle->get(out);
}

absl::Status Fleet::reset(const v1::ResetVehicleRequest& request) {
  NAVD_ASSIGN_OR_RETURN(const std::shared_ptr<Vehicle> vehicle, find_with_room(request.vehicle_id()));
  return vehicle->reset(request.reason().empty() ? "an operator asked for it" : request.reason());
}

absl::Status Fleet::remove(const v1::DeleteVehicleRequest& request) {
  NAVD_ASSIGN_OR_RETURN(const std::shared_ptr<Vehicle> vehicle, find(request.vehicle_id()));
  NAVD_RETURN_IF_ERROR(
      vehicle->erase(absl::AbortedError(fmt::format("an operator deleted vehicle {}", vehicle->id()))));
  drop_if_retired(*vehicle);
  return absl::OkStatus();
}

absl::Status Fleet::command_gimbal(const v1::CommandGimbalRequest& request, v1::CommandGimbalResponse* out) {
  NAVD_ASSIGN_OR_RETURN(const std::shared_ptr<Vehicle> vehicle, find_with_room(request.vehicle_id()));
  return vehicle->command_gimbal(request, out->mutable_report());
}

absl::Status Fleet::export_input(const v1::ExportInputRequest& request, v1::ExportInputResponse* out) {
  NAVD_RETURN_IF_ERROR(check_vehicle_id("vehicle_id", request.vehicle_id()));
  return store_ != nullptr ? export_page(*store_, request, out) : no_store();
}

absl::Status Fleet::back_up(v1::BackUpResponse* out) {
  if (store_ == nullptr) return no_store();
  NAVD_ASSIGN_OR_RETURN(*out->mutable_path(), store_->back_up());
  return absl::OkStatus();
}

absl::Status Fleet::storage_health() const { return store_ != nullptr ? store_->health() : absl::OkStatus(); }

StoreCounts Fleet::storage_counts() const { return store_ != nullptr ? store_->counts() : StoreCounts{}; }

}  // namespace navd
