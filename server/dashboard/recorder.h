// Samples the fleet whether or not anyone looks, so that a page opens with its plots and tracks filled. Its work for
// each second is bounded, whatever the size of the fleet.
#pragma once

#include <cstddef>
#include <map>
#include <mutex>
#include <string>
#include <vector>

#include "server/dashboard/history.h"
#include "server/fleet/directory.h"

namespace navd {

class Recorder {
 public:
  // A few vehicles are followed closely: a full report at each tick. They are those whose history was asked for last,
  // and then the first by id.
  static constexpr std::size_t kCloseVehicles = 16;
  static constexpr std::size_t kCloseSamples = 300;
  // All others get a brief report in each sweep. A fleet too large for that takes longer over it.
  static constexpr int kSweepTicks = 5;
  static constexpr std::size_t kSweptInTick = 200;
  static constexpr std::size_t kSweptSamples = 36;

  explicit Recorder(const Directory& fleet) : fleet_(fleet) {}

  // Call it once a second, from one thread. The other calls are thread-safe.
  void tick();

  History follow(const std::string& id, double after_s);
  // Each has its share of `most_points`, but at least two, evenly chosen and ending at the newest.
  [[nodiscard]] std::map<std::string, std::vector<History::Sample>> tracks(std::size_t most_points) const;
  [[nodiscard]] std::size_t bytes() const;

 private:
  [[nodiscard]] std::vector<std::string> closely_followed() const;
  void sweep(const std::vector<std::string>& close);
  void sample(const std::string& id, Detail detail, std::size_t most_samples);

  const Directory& fleet_;
  std::string swept_to_;  // Empty between sweeps.
  int ticks_of_sweep_ = 0;

  // Never held while waiting for the fleet.
  mutable std::mutex mutex_;
  std::map<std::string, History> histories_;
  std::vector<std::string> asked_for_;  // The latest first.
};

}  // namespace navd
