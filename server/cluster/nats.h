// One connection to NATS, which reconnects by itself. Thread-safe.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "core/base/status.h"
#include "server/cluster/options.h"

struct __natsConnection;
struct __natsMsg;

namespace navd {

// Valid only during its handler.
class NatsMessage {
 public:
  explicit NatsMessage(__natsMsg* message) : message_(message) {}

  [[nodiscard]] std::string_view data() const;
  [[nodiscard]] std::string reply_to() const;
  [[nodiscard]] std::string_view header(const char* name) const;  // Empty if it has none.

 private:
  __natsMsg* message_;
};

class Nats {
 public:
  using Headers = std::initializer_list<std::pair<const char*, std::string>>;
  // All handlers share one thread, so they must not block.
  using Handler = std::function<void(const NatsMessage&)>;
  // Destroying it ends the subscription, and waits for a handler that is running, so a handler must not do that.
  using Subscription = std::shared_ptr<void>;

  // UNAVAILABLE if no server answers. Any other error needs other options.
  static absl::StatusOr<std::unique_ptr<Nats>> connect(const ClusterOptions& options);
  explicit Nats(__natsConnection* connection) : connection_(connection) {}
  ~Nats();
  Nats(const Nats&) = delete;
  Nats& operator=(const Nats&) = delete;

  [[nodiscard]] absl::Status health() const;
  // Messages may have been missed whenever this changes.
  [[nodiscard]] std::uint64_t reconnections() const;

  // At most once. While there is no connection it is dropped.
  void publish(const std::string& subject, std::string_view data, Headers headers = {},
               const std::string& reply_to = {});
  // UNAVAILABLE without an answer.
  absl::StatusOr<std::string> request(const std::string& subject, std::string_view data,
                                      std::chrono::milliseconds patience);
  absl::StatusOr<Subscription> subscribe(const std::string& subject, Handler handler);

 private:
  __natsConnection* const connection_;
};

}  // namespace navd
