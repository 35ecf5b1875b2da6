// What an operator's tool links: lists, follows, resets and deletes the vehicles of a navd.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "client/library/connection.h"
#include "core/base/status.h"
#include "navd/v1/navigation.pb.h"

namespace navd {

// Calls block, and all but `watch` give up after ten seconds. It is thread-safe.
class FleetClient {
 public:
  static absl::StatusOr<FleetClient> open(const Connection& server);

  // OK if the server takes vehicles, by gRPC's standard health check.
  [[nodiscard]] absl::Status ready() const;

  // All pages, in the order of the ids.
  [[nodiscard]] absl::StatusOr<std::vector<v1::Vehicle>> list() const;
  [[nodiscard]] absl::StatusOr<v1::GetVehicleResponse> get(const std::string& vehicle_id) const;
  absl::Status reset(const std::string& vehicle_id, const std::string& reason) const;
  absl::Status remove(const std::string& vehicle_id) const;
  [[nodiscard]] absl::StatusOr<v1::CommandGimbalResponse> command_gimbal(const v1::CommandGimbalRequest& request) const;
  [[nodiscard]] absl::StatusOr<v1::ExportInputResponse> export_input(const v1::ExportInputRequest& request) const;
  // Where the copy is, on the server.
  [[nodiscard]] absl::StatusOr<std::string> back_up() const;

  // Runs until `on_response` returns false, which is OK, or the stream breaks.
  absl::Status watch(const v1::WatchRequest& request,
                     const std::function<bool(const v1::WatchResponse&)>& on_response) const;

 private:
  struct Link;
  explicit FleetClient(std::shared_ptr<const Link> link) : link_(std::move(link)) {}

  std::shared_ptr<const Link> link_;
};

}  // namespace navd
