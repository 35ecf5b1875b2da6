// What one watcher has been told, and so what to tell it next. Nothing is queued for it: each message is made from the
// newest reports when the one before has gone. Not thread-safe.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "server/fleet/directory.h"

namespace navd {

class Watcher {
 public:
  static absl::StatusOr<Watcher> create(const Directory& fleet, const v1::WatchRequest& request);

  [[nodiscard]] double rate_hz() const { return rate_hz_; }
  [[nodiscard]] bool watches_all() const { return ids_.empty(); }
  [[nodiscard]] std::uint64_t rounds_done() const { return round_; }

  // The next WatchResponse of this round, or the first of a new one. It is serialised, so that no report is copied.
  std::string next();

 private:
  struct Told {
    std::uint64_t version = 0;
    std::uint64_t round = 0;  // The last in which the vehicle was there.
  };

  explicit Watcher(const Directory& fleet) : fleet_(&fleet) {}
  [[nodiscard]] std::vector<VehicleStamp> next_page() const;

  const Directory* fleet_;
  std::vector<std::string> ids_;  // Sorted. Empty for all.
  double rate_hz_ = 1;
  Detail detail_ = Detail::kFull;

  std::map<std::string, Told> told_;
  std::string after_;
  std::uint64_t round_ = 0;
};

}  // namespace navd
