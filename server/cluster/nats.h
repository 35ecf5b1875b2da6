// A connection to NATS that outlasts its links: when one breaks, it makes another and renews the subscriptions. The
// library's own way holds the connection's lock while it tries, and gives up for good after some errors. Thread-safe.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "server/base/worker_pool.h"
#include "server/cluster/nats_link.h"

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

  // These two don't block. A move to another server that takes under a second doesn't count as ill health.
  [[nodiscard]] absl::Status health() const;
  // Messages may have been missed whenever this changes.
  [[nodiscard]] std::uint64_t reconnections() const { return reconnections_; }

  // At most once. While there is no connection it is dropped.
  void publish(const std::string& subject, std::string_view data, Headers headers = {},
               const std::string& reply_to = {});
  // UNAVAILABLE without an answer. `read` runs on the caller's thread.
  absl::Status request(const std::string& subject, std::string_view data, std::chrono::milliseconds patience,
                       const Handler& read);
  absl::StatusOr<std::string> request(const std::string& subject, std::string_view data,
                                      std::chrono::milliseconds patience);
  Subscription subscribe(const std::string& subject, Handler handler);

 private:
  struct Follower;
  struct Followers;

  Nats(ClusterOptions options, std::vector<std::string> urls);
  [[nodiscard]] NatsLink link() const;
  absl::Status link_to_any();
  void keep_linked();

  const ClusterOptions options_;
  const std::vector<std::string> urls_;
  std::size_t next_url_;
  const std::shared_ptr<Followers> followers_;  // Shared, as a subscription may outlive this.
  std::atomic<std::uint64_t> reconnections_ = 0;

  mutable std::mutex mutex_;  // Never held in a call of the library.
  NatsLink link_;             // Null while there is none, and then the next two count.
  ServerClock::time_point broken_at_;
  absl::Status failure_;

  WorkerPool keeper_{1};  // Last, so that it stops first.
};

}  // namespace navd
