#include "server/cluster/stream_gauge.h"

#include <utility>

#include "server/base/log.h"

namespace navd {
namespace {

constexpr std::chrono::seconds kGaugeInterval{2};
// Twice the longest time between the checkpoints of a vehicle that sends input.
constexpr std::chrono::minutes kShortestSafeSpan{20};

}  // namespace

StreamGauge::StreamGauge(JetStream& jetstream, int streams) : jetstream_(jetstream), bytes_of_each_(streams) {
  thread_.post([this] { look_now_and_then(0); });
}

void StreamGauge::look_now_and_then(unsigned number) {
  if (const absl::StatusOr<StreamFill> fill = jetstream_.fill_of(number); fill.ok()) {
    bytes_ += fill->bytes - std::exchange(bytes_of_each_[number], fill->bytes);
    if (fill->full && fill->span < kShortestSafeSpan && ServerClock::now() >= quiet_until_) {
      quiet_until_ = ServerClock::now() + std::chrono::minutes(5);
      log_event(LogLevel::kWarning, "retention_short",
                {{"stream", fill->stream},
                 {"kept_s", std::to_string(fill->span.count())},
                 {"cause", "a vehicle whose last checkpoint is older can't be taken over: raise --retain-mb"}});
    }
  }
  const unsigned next = (number + 1) % bytes_of_each_.size();
  thread_.post_at(ServerClock::now() + kGaugeInterval, [this, next] { look_now_and_then(next); });
}

}  // namespace navd
