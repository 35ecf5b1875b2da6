// The vehicles of one server, by id. Thread-safe, and free of gRPC.
#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "server/fleet/directory.h"
#include "server/fleet/vehicle.h"

namespace navd {

class Fleet final : public Directory {
 public:
  explicit Fleet(FleetOptions options);
  ~Fleet() override { close(); }

  // Takes in the vehicles of a store that isn't shared, as idle ones. It loads no session.
  absl::Status open();
  // Ends the streams that are left, takes checkpoints, and waits for the store.
  void close();

  // Checks the hello in `request`, and attaches the link to its vehicle. A hello that is refused changes nothing.
  absl::StatusOr<std::shared_ptr<Vehicle>> connect(const v1::NavigateRequest& request,
                                                   const std::shared_ptr<VehicleLink>& link);
  // Claims a vehicle of a shared store, if it isn't here already, so that the Directory's calls find it.
  absl::Status adopt(const std::string& id);

  // Call it about once a second. See Vehicle::tidy.
  void tidy(ServerClock::time_point now);

  [[nodiscard]] std::vector<VehicleStamp> stamps(const std::string& after, std::size_t count) const override;
  [[nodiscard]] std::uint64_t version(const std::string& id) const override;
  [[nodiscard]] std::optional<VehicleView> view(const std::string& id, Detail detail) const override;
  absl::Status get(const v1::GetVehicleRequest& request, v1::GetVehicleResponse* out) override;
  absl::Status reset(const v1::ResetVehicleRequest& request) override;
  absl::Status remove(const v1::DeleteVehicleRequest& request) override;
  absl::Status command_gimbal(const v1::CommandGimbalRequest& request, v1::CommandGimbalResponse* out) override;
  absl::Status export_input(const v1::ExportInputRequest& request, v1::ExportInputResponse* out) override;
  absl::Status back_up(v1::BackUpResponse* out) override;

  [[nodiscard]] MasterFeeds& feeds() const { return context_->feeds; }
  [[nodiscard]] const FleetTotals& totals() const { return context_->totals; }
  // Without a store, these are OK and zero.
  [[nodiscard]] absl::Status storage_health() const;
  [[nodiscard]] StoreCounts storage_counts() const;

 private:
  // These need the lock.
  [[nodiscard]] absl::Status check_no_loop(const std::string& id, const std::string& master) const;
  [[nodiscard]] absl::Status check_room() const;
  absl::StatusOr<std::shared_ptr<Vehicle>> find_or_add(const std::string& id);

  // Null if readers aren't to see one.
  [[nodiscard]] std::shared_ptr<Vehicle> visible(const std::string& id) const;
  // An error names the field vehicle_id.
  [[nodiscard]] absl::StatusOr<std::shared_ptr<Vehicle>> find(const std::string& id) const;
  // The same, for a call that brings an idle vehicle back.
  [[nodiscard]] absl::StatusOr<std::shared_ptr<Vehicle>> find_with_room(const std::string& id) const;
  [[nodiscard]] std::vector<std::shared_ptr<Vehicle>> all() const;
  void drop_if_retired(const Vehicle& vehicle);

  const std::shared_ptr<FleetContext> context_;
  Store* const store_;

  // Never held while waiting for a vehicle.
  mutable std::mutex mutex_;
  std::map<std::string, std::shared_ptr<Vehicle>> vehicles_;
  std::map<std::string, std::string> master_of_;
  bool closed_ = false;
};

}  // namespace navd
