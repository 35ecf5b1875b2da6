// Where a replay's input goes: to a session in this process, or to one on a server. Both get the same wire messages.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "client/library/connection.h"
#include "core/base/status.h"
#include "core/navigator/input.h"
#include "navd/v1/stream.pb.h"
#include "navd/v1/vehicle.pb.h"

namespace navd {

struct Track;

class ReplayTarget {
 public:
  // It is called from within `add` and `finish`.
  using Listener = std::function<void(const v1::NavigateResponse&)>;

  static absl::StatusOr<std::unique_ptr<ReplayTarget>> in_process(const v1::VehicleConfig& config, double rate_hz,
                                                                  Listener listener, Track* track = nullptr);
  static absl::StatusOr<std::unique_ptr<ReplayTarget>> on_server(const Connection& server, const std::string& id,
                                                                 const v1::VehicleConfig& config, double rate_hz,
                                                                 Listener listener);
  virtual ~ReplayTarget() = default;

  virtual absl::Status add(const Input& input) = 0;

  // Waits for the last answer, and tells what the session then knows.
  virtual absl::StatusOr<v1::Vehicle> finish() = 0;
};

}  // namespace navd
