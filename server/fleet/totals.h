// What all vehicles of a server have done since it started. Thread-safe.
#pragma once

#include <prometheus/histogram.h>

#include <atomic>
#include <cstdint>

namespace navd {

struct FleetTotals {
  using Count = std::atomic<std::uint64_t>;

  Count batches_used = 0;
  Count batches_duplicate = 0;
  Count batches_refused = 0;
  Count measurements = 0;
  Count notices = 0;
  Count states = 0;
  Count resets = 0;
  Count sessions_started = 0;
  Count sessions_resumed = 0;
  Count takeovers = 0;
  Count checkpoints = 0;
  Count checkpoints_damaged = 0;
  Count sessions_recovered = 0;
  Count sessions_lost = 0;  // Wholly or in part, to damage in the store.

  // These three are as of now.
  Count unstored_bytes = 0;
  Count kept_answer_bytes = 0;
  Count vehicles_idle = 0;

  prometheus::Histogram batch_seconds{{1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 0.1, 0.3}};
};

}  // namespace navd
