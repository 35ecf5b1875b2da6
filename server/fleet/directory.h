// The whole fleet as its readers and operators see it, whether that is one server's or a cluster's. All calls are
// thread-safe, and may block for a vehicle's batch, the store or another node: keep them off gRPC's own threads.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/base/status.h"
#include "navd/v1/navigation.pb.h"
#include "server/base/worker_pool.h"

namespace navd {

enum class Detail {
  kBrief,       // Without health and the raw GNSS and celestial reports, which take most of the time.
  kFull,        // Without the covariance.
  kCovariance,  // Everything.
};

// The version changes whenever the report may have. It isn't 0, and is never the same for two vehicles of one id.
struct VehicleStamp {
  std::string id;
  std::uint64_t version = 0;
};

// A report without the covariance is built once for each version, and shared between its readers.
struct VehicleView {
  std::shared_ptr<const v1::Vehicle> report;  // Without silent_s, which changes all the time.
  double silent_s = 0;

  void copy_to(v1::Vehicle* out) const {
    *out = *report;
    out->set_silent_s(silent_s);
  }
};

class Directory {
 public:
  virtual ~Directory() = default;

  // These three are cheap, and bring no idle session back into memory.
  // At most `count` vehicles whose ids sort after `after`, in order.
  [[nodiscard]] virtual std::vector<VehicleStamp> stamps(const std::string& after, std::size_t count) const = 0;
  // 0 if there is no such vehicle.
  [[nodiscard]] virtual std::uint64_t version(const std::string& id) const = 0;
  // It may have more detail than was asked for, and an idle vehicle's has less.
  [[nodiscard]] virtual std::optional<VehicleView> view(const std::string& id, Detail detail) const = 0;

  // These check their requests, and an error names the field. Those that change a vehicle return once that is stored.
  virtual absl::Status get(const v1::GetVehicleRequest& request, v1::GetVehicleResponse* out) = 0;
  virtual absl::Status reset(const v1::ResetVehicleRequest& request) = 0;
  virtual absl::Status remove(const v1::DeleteVehicleRequest& request) = 0;
  virtual absl::Status command_gimbal(const v1::CommandGimbalRequest& request, v1::CommandGimbalResponse* out) = 0;
  virtual absl::Status export_input(const v1::ExportInputRequest& request, v1::ExportInputResponse* out) = 0;
  virtual absl::Status back_up(v1::BackUpResponse* out) = 0;

  absl::Status list(const v1::ListVehiclesRequest& request, v1::ListVehiclesResponse* out) const;
};

}  // namespace navd
