#include "core/aiding/pseudorange_errors.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace navd {
namespace {

// A Gauss-Markov error that is sampled every `span_s` is worth white noise of this many times its variance.
double white_equivalent(double span_s, double correlation_time_s) {
  return 1 / std::tanh(std::max(span_s, 0.01) / (2 * correlation_time_s));
}

}  // namespace

void RangeErrorPool::assign(const RawGnssSettings& settings, TimeNs time_ns, std::span<const Range* const> in_view,
                            Filter& filter) {
  const double time_s = settings.range_error_time_s;
  whitening_ = white_equivalent(last_epoch_ns_ ? to_seconds(time_ns - *last_epoch_ns_) : 1, time_s);
  last_epoch_ns_ = time_ns;
  std::erase_if(holders_, [&](const Holder& holder) {
    return holder.state == kNoState && to_seconds(time_ns - holder.seen_ns) > 3 * time_s;
  });

  std::vector<const Range*> waiting;
  for (const Range* range : in_view) {
    const auto holder = std::ranges::find(holders_, range->satellite, &Holder::satellite);
    if (holder != holders_.end() && holder->state != kNoState) {
      holder->seen_ns = time_ns;
    } else {
      waiting.push_back(range);
    }
  }
  std::ranges::sort(waiting, {}, [](const Range* range) { return range->view.persistent_sigma_m; });

  for (const Range* range : waiting) {
    const bool grows = free_states_.empty() && state_count_ < settings.range_error_states;
    int state = grows ? kNoState : take_state(time_ns, in_view.size() - waiting.size());
    if (!grows && state == kNoState) break;
    StateSpec spec = gauss_markov_state("range_error_" + name_of(range->satellite), "sigma", 1, time_s);
    spec.nuisance = true;
    if (grows) {
      state = filter.add_state(spec);
      ++state_count_;
    } else {
      filter.redefine_state(state, spec);
    }

    const auto before = std::ranges::find(holders_, range->satellite, &Holder::satellite);
    if (before == holders_.end()) {
      holders_.push_back({range->satellite, state, time_ns});
      continue;
    }
    // The filter has already drawn on this error once, and only what has changed in it since then is news.
    constexpr double kWidestVariance = 25;
    filter.add_variance(state,
                        std::min(white_equivalent(to_seconds(time_ns - before->seen_ns), time_s), kWidestVariance) - 1);
    *before = {range->satellite, state, time_ns};
  }
}

// A free state, or that of the satellite which has been gone longest. One that may only be behind a lamp post keeps
// its state, unless too few of those in view have one.
int RangeErrorPool::take_state(TimeNs time_ns, std::size_t held_in_view) {
  if (!free_states_.empty()) {
    const int state = free_states_.back();
    free_states_.pop_back();
    return state;
  }
  const TimeNs patience_ns = 2 * static_cast<int>(held_in_view) < state_count_ ? 0 : 20 * kSecondNs;
  Holder* oldest = nullptr;
  for (Holder& holder : holders_) {
    if (holder.state == kNoState || time_ns - holder.seen_ns <= patience_ns) continue;
    if (oldest == nullptr || holder.seen_ns < oldest->seen_ns) oldest = &holder;
  }
  return oldest == nullptr ? kNoState : std::exchange(oldest->state, kNoState);
}

int RangeErrorPool::state_of(SatelliteId satellite) const {
  const auto holder = std::ranges::find(holders_, satellite, &Holder::satellite);
  return holder == holders_.end() ? kNoState : holder->state;
}

void RangeErrorPool::release(SatelliteId satellite) {
  const auto holder = std::ranges::find(holders_, satellite, &Holder::satellite);
  if (holder != holders_.end() && holder->state != kNoState) {
    free_states_.push_back(std::exchange(holder->state, kNoState));
  }
}

void RangeErrorPool::forget_all(Filter& filter) {
  std::erase_if(holders_, [](const Holder& holder) { return holder.state == kNoState; });
  for (const Holder& holder : holders_) filter.reset_state(holder.state, 0, 1);
}

}  // namespace navd
