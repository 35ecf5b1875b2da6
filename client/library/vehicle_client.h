// What a vehicle links: it batches measurements, streams them to navd, and rides through broken links by sending again
// what wasn't acknowledged. All calls are thread-safe.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "client/library/connection.h"
#include "core/base/status.h"
#include "core/navigator/input.h"
#include "navd/v1/stream.pb.h"

namespace navd {

struct ClientOptions {
  Connection server;
  std::string vehicle_id;
  std::string label;
  v1::VehicleConfig config;
  double state_rate_hz = 10;

  // A batch leaves when its first input has waited this long, or when it has this many.
  std::chrono::milliseconds batch_delay{100};
  int batch_size = 1000;

  // The bound on input that the server hasn't stored yet: about 45 minutes of a 200 Hz IMU. Beyond it the oldest unsent
  // input is dropped and counted, unless `add` is to wait instead, as suits a replay.
  std::size_t buffer_bytes = 32 << 20;
  bool wait_when_full = false;

  // A link that owes an answer for this long counts as broken.
  std::chrono::milliseconds link_timeout{5000};
  // Without a link for this long, the client stops with an error. By default it tries for ever.
  std::optional<std::chrono::milliseconds> give_up_after;
  std::optional<std::chrono::milliseconds> first_link_within;  // Takes its place until there has been a link.

  // These run one at a time on the client's own thread. They may call `add`, unless it is set to wait.
  std::function<void(const v1::State&)> on_state;
  std::function<void(const v1::Notice&)> on_notice;
  std::function<void(const v1::Reset&)> on_reset;
  std::function<void(const v1::GimbalCommand&)> on_gimbal_command;
  std::function<void(const v1::NavigateResponse&)> on_response;  // All of the above, and the rest.
  std::function<void(const absl::Status&)> on_link;              // OK when a link is made, or why it broke.
};

struct ClientCounts {
  bool connected = false;
  std::uint64_t links = 0;         // Streams that were welcomed.
  std::uint64_t sessions = 0;      // More than 1 if the server forgot this vehicle, and alignment began again.
  std::uint64_t acknowledged = 0;  // Batches that the server has stored.
  std::uint64_t answers_lost = 0;  // Batches that were used, but whose states the server no longer had to send again.
  std::uint64_t dropped_batches = 0;  // For want of room.
  std::size_t buffered_bytes = 0;
};

class VehicleClient {
 public:
  // Checks the options, and connects in the background.
  static absl::StatusOr<std::unique_ptr<VehicleClient>> open(ClientOptions options);

  // Drops what is unsent: call `finish` first to keep it.
  virtual ~VehicleClient() = default;

  // Queues input, in the order of the calls. An error means that the client has stopped for good: the server refused
  // the hello, another stream took over, the vehicle was deleted, or `give_up_after` has passed.
  virtual absl::Status add(const Input& input) = 0;
  // The wire form can say more, such as a geoid separation or a restart.
  virtual absl::Status add(const v1::Input& input) = 0;

  // Sends the open batch now, and asks for a prompt acknowledgement.
  virtual void flush() = 0;

  // Flushes, and waits until all input so far is stored and its callbacks have run.
  virtual absl::Status sync(std::chrono::milliseconds timeout) = 0;

  // Syncs, and closes the stream. The session stays on the server.
  virtual absl::Status finish(std::chrono::milliseconds timeout) = 0;

  [[nodiscard]] virtual ClientCounts counts() const = 0;
};

}  // namespace navd
