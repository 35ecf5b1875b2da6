#include "server/fleet/watcher.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>
#include <google/protobuf/wire_format_lite.h>

#include <algorithm>
#include <set>

#include "proto/convert/config.h"
#include "proto/convert/fields.h"

namespace navd {
namespace {

constexpr int kMostWatchedIds = 1000;
// Bounds a message's size, and the time for which it keeps a thread from the vehicles.
constexpr std::size_t kVehiclesInMessage = 20;

// Serialised messages merge when they are joined.
void append_vehicle(const VehicleView& view, std::string& response) {
  v1::Vehicle silence;
  silence.set_silent_s(view.silent_s);
  std::string vehicle = view.report->SerializeAsString();
  silence.AppendToString(&vehicle);
  google::protobuf::io::StringOutputStream end(&response);
  google::protobuf::io::CodedOutputStream out(&end);
  google::protobuf::internal::WireFormatLite::WriteBytes(v1::WatchResponse::kVehiclesFieldNumber, vehicle, &out);
}

}  // namespace

absl::StatusOr<Watcher> Watcher::create(const Directory& fleet, const v1::WatchRequest& request) {
  if (request.vehicle_ids_size() > kMostWatchedIds) {
    return invalid("vehicle_ids: has {} ids, and the limit is {}", request.vehicle_ids_size(), kMostWatchedIds);
  }
  for (int i = 0; i < request.vehicle_ids_size(); ++i) {
    NAVD_RETURN_IF_ERROR(check_vehicle_id(fmt::format("vehicle_ids[{}]", i), request.vehicle_ids(i)));
  }
  Watcher watcher(fleet);
  const std::set<std::string> ids(request.vehicle_ids().begin(), request.vehicle_ids().end());
  watcher.ids_.assign(ids.begin(), ids.end());
  if (request.with_covariance()) watcher.detail_ = Detail::kCovariance;
  FieldCheck check;
  if (request.has_rate_hz()) watcher.rate_hz_ = check.number("rate_hz", request.rate_hz(), 0.01, 50);
  return check.result(std::move(watcher));
}

std::vector<VehicleStamp> Watcher::next_page() const {
  if (ids_.empty()) return fleet_->stamps(after_, kVehiclesInMessage);
  std::vector<VehicleStamp> page;
  for (auto id = std::ranges::upper_bound(ids_, after_); id != ids_.end() && page.size() < kVehiclesInMessage; ++id) {
    if (const std::uint64_t version = fleet_->version(*id); version != 0) page.push_back({*id, version});
  }
  return page;
}

std::string Watcher::next() {
  std::string response;
  std::size_t vehicles = 0;
  for (auto page = next_page(); !page.empty(); page = next_page()) {
    for (const auto& [id, version] : page) {
      Told& told = told_[id];
      if (told.version == version) {
        told.round = round_;
      } else if (vehicles == kVehiclesInMessage) {
        return response;
      } else if (const std::optional<VehicleView> view = fleet_->view(id, detail_)) {
        append_vehicle(*view, response);
        ++vehicles;
        told = {version, round_};
      }
      after_ = id;
    }
  }
  v1::WatchResponse end;
  std::erase_if(told_, [&](const auto& entry) {
    const bool gone = entry.second.round != round_ || entry.second.version == 0;
    if (gone && entry.second.version != 0) end.add_removed_ids(entry.first);
    return gone;
  });
  after_.clear();
  ++round_;
  end.set_end_of_round(true);
  end.AppendToString(&response);
  return response;
}

}  // namespace navd
