// Holds each vehicle to a rate of input, with room for catching up. It goes by id, so a new stream gains nothing.
// Thread-safe.
#pragma once

#include <cstddef>
#include <mutex>
#include <string>
#include <unordered_map>

#include "core/base/status.h"
#include "server/base/worker_pool.h"

namespace navd {

class RateLimit {
 public:
  // A vehicle that has been quiet may send this many seconds' worth at once.
  static constexpr int kBurstS = 60;

  explicit RateLimit(int per_s) : per_s_(per_s) {}

  // A message counts as at least 20 measurements, and one for each 100 bytes, as that is about what it costs.
  // After RESOURCE_EXHAUSTED all is refused for a second, so that a client backs off and returns to some room.
  absl::Status charge(const std::string& vehicle_id, int measurements, std::size_t bytes, ServerClock::time_point now);

  // Drops the accounts that owe nothing.
  void tidy(ServerClock::time_point now);
  [[nodiscard]] std::size_t accounts() const;

 private:
  struct Account {
    ServerClock::time_point paid_at;
    ServerClock::time_point barred_until;
  };

  const int per_s_;
  mutable std::mutex mutex_;
  std::unordered_map<std::string, Account> accounts_;
};

}  // namespace navd
