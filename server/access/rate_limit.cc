#include "server/access/rate_limit.h"

#include <algorithm>

namespace navd {

absl::Status RateLimit::charge(const std::string& vehicle_id, int measurements, std::size_t bytes,
                               ServerClock::time_point now) {
  const double cost = std::max({20.0, static_cast<double>(measurements), static_cast<double>(bytes) / 100});
  const std::lock_guard lock(mutex_);
  Account& account = accounts_[vehicle_id];
  if (now >= account.barred_until) {
    const ServerClock::time_point paid_at = std::max(account.paid_at, now) + clock_span(cost / per_s_);
    if (paid_at <= now + std::chrono::seconds(kBurstS)) {
      account.paid_at = paid_at;
      return absl::OkStatus();
    }
    account.barred_until = now + std::chrono::seconds(1);
  }
  return absl::ResourceExhaustedError(
      fmt::format("vehicle {} is over the limit of {} measurements a second (--max-rate)", vehicle_id, per_s_));
}

void RateLimit::tidy(ServerClock::time_point now) {
  const std::lock_guard lock(mutex_);
  std::erase_if(accounts_,
                [&](const auto& entry) { return std::max(entry.second.paid_at, entry.second.barred_until) <= now; });
}

std::size_t RateLimit::accounts() const {
  const std::lock_guard lock(mutex_);
  return accounts_.size();
}

}  // namespace navd
