#include "server/fleet/watcher.h"

#include <algorithm>
#include <set>

#include "proto/convert/config.h"
#include "proto/convert/fields.h"

namespace navd {
namespace {

constexpr int kMostWatchedIds = 1000;
// Bounds a message's size, and the time for which it keeps a thread from the vehicles.
constexpr std::size_t kVehiclesInMessage = 20;

}  // namespace

absl::StatusOr<Watcher> Watcher::create(const Fleet& fleet, const v1::WatchRequest& request) {
  if (request.vehicle_ids_size() > kMostWatchedIds) {
    return invalid("vehicle_ids: has {} ids, and the limit is {}", request.vehicle_ids_size(), kMostWatchedIds);
  }
  for (int i = 0; i < request.vehicle_ids_size(); ++i) {
    NAVD_RETURN_IF_ERROR(check_vehicle_id(fmt::format("vehicle_ids[{}]", i), request.vehicle_ids(i)));
  }
  Watcher watcher(fleet);
  const std::set<std::string> ids(request.vehicle_ids().begin(), request.vehicle_ids().end());
  watcher.ids_.assign(ids.begin(), ids.end());
  watcher.with_covariance_ = request.with_covariance();
  FieldCheck check;
  if (request.has_rate_hz()) watcher.rate_hz_ = check.number("rate_hz", request.rate_hz(), 0.01, 50);
  return check.result(std::move(watcher));
}

std::vector<std::shared_ptr<Vehicle>> Watcher::next_page() const {
  if (ids_.empty()) return fleet_->page(after_, kVehiclesInMessage);
  std::vector<std::shared_ptr<Vehicle>> page;
  for (auto id = std::ranges::upper_bound(ids_, after_); id != ids_.end() && page.size() < kVehiclesInMessage; ++id) {
    if (auto vehicle = fleet_->find(*id); vehicle.ok()) page.push_back(*std::move(vehicle));
  }
  return page;
}

v1::WatchResponse Watcher::next() {
  v1::WatchResponse response;
  for (auto page = next_page(); !page.empty(); page = next_page()) {
    for (const std::shared_ptr<Vehicle>& vehicle : page) {
      Told& told = told_[vehicle->id()];
      const std::uint64_t version = vehicle->version();
      if (told.version != version) {
        if (response.vehicles_size() == kVehiclesInMessage) return response;
        vehicle->report(with_covariance_, response.add_vehicles());
      }
      told = {version, round_};
      after_ = vehicle->id();
    }
  }
  std::erase_if(told_, [&](const auto& entry) {
    const bool gone = entry.second.round != round_ || entry.second.version == 0;
    if (gone && entry.second.version != 0) response.add_removed_ids(entry.first);
    return gone;
  });
  after_.clear();
  ++round_;
  response.set_end_of_round(true);
  return response;
}

}  // namespace navd
