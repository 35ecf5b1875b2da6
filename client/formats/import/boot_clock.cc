#include "client/formats/import/boot_clock.h"

#include <algorithm>

namespace navd {
namespace {

constexpr std::size_t kMostClockPairs = 4096;
// Over a shorter time, the jitter of the messages hides the drift.
constexpr TimeNs kShortestDriftSpanNs = 30 * kSecondNs;
constexpr double kLargestDrift = 0.02;

template <typename T>
T median_of(std::vector<T> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return values.empty() ? T() : *middle;
}

}  // namespace

void BootClock::add(TimeNs boot_ns, TimeNs gps_ns) {
  if (added_++ % stride_ != 0) return;
  pairs_.push_back({boot_ns, gps_ns - boot_ns});
  if (pairs_.size() < kMostClockPairs) return;
  for (std::size_t i = 0; i < kMostClockPairs / 2; ++i) pairs_[i] = pairs_[2 * i];
  pairs_.resize(kMostClockPairs / 2);
  stride_ *= 2;
}

void BootClock::fit() {
  std::vector<double> drifts;
  for (std::size_t early = 0, late = pairs_.size() / 2; late < pairs_.size(); ++early, ++late) {
    const TimeNs span_ns = pairs_[late].boot_ns - pairs_[early].boot_ns;
    if (span_ns < kShortestDriftSpanNs) continue;
    drifts.push_back(to_seconds(pairs_[late].offset_ns - pairs_[early].offset_ns) / to_seconds(span_ns));
  }
  drift_ = std::clamp(median_of(drifts), -kLargestDrift, kLargestDrift);
  std::vector<TimeNs> offsets_ns;
  offsets_ns.reserve(pairs_.size());
  for (const Pair& pair : pairs_) {
    offsets_ns.push_back(pair.offset_ns - std::llround(drift_ * static_cast<double>(pair.boot_ns)));
  }
  offset_ns_ = median_of(offsets_ns);
}

}  // namespace navd
