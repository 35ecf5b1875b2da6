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
  const double span_s = last_epoch_ns_ ? std::max(to_seconds(time_ns - *last_epoch_ns_), 0.0) : 1;
  last_epoch_ns_ = time_ns;
  whitening_ = white_equivalent(span_s, settings.range_error_time_s);
  drive(settings, span_s, in_view, filter);
  std::erase_if(holders_, [&](const Holder& holder) {
    return holder.state == kNoState && to_seconds(time_ns - holder.seen_ns) > 3 * settings.range_error_time_s;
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
    const int state = grows ? kNoState : take_state(time_ns, in_view.size() - waiting.size());
    if (!grows && state == kNoState) break;
    give_state(settings, time_ns, *range, state, filter);
  }
}

// The filter lets the errors decay, and their process noise is added here, since it follows the elevation.
// A sigma that rises does so at once. One that falls takes the correlation time.
// (Scaling one state by the sigma instead would let the filter think that it can tell the error from the position.)
void RangeErrorPool::drive(const RawGnssSettings& settings, double span_s, std::span<const Range* const> in_view,
                           Filter& filter) {
  const double kept = std::exp(-2 * span_s / settings.range_error_time_s);
  for (Holder& holder : holders_) {
    if (holder.state == kNoState) continue;
    const auto range = std::ranges::find(in_view, holder.satellite, &Range::satellite);
    const double now_m2 = range == in_view.end() ? holder.variance_m2 : square((*range)->view.persistent_sigma_m);
    const double added_m2 = now_m2 - kept * std::min(now_m2, holder.variance_m2);
    filter.add_variance(holder.state, added_m2);
    holder.variance_m2 = kept * holder.variance_m2 + added_m2;
  }
}

// With kNoState, it adds one.
void RangeErrorPool::give_state(const RawGnssSettings& settings, TimeNs time_ns, const Range& range, int state,
                                Filter& filter) {
  const StateSpec spec{.name = "range_error_" + name_of(range.satellite),
                       .unit = "m",
                       .sigma = range.view.persistent_sigma_m,
                       .correlation_time_s = settings.range_error_time_s,
                       .nuisance = true};
  if (state == kNoState) {
    state = filter.add_state(spec);
    ++state_count_;
  } else {
    filter.redefine_state(state, spec);
  }
  const Holder holder = {range.satellite, state, time_ns, square(spec.sigma)};
  const auto before = std::ranges::find(holders_, range.satellite, &Holder::satellite);
  if (before == holders_.end()) {
    holders_.push_back(holder);
    return;
  }
  // The filter has already drawn on this error once, and only what has changed in it since then is news.
  constexpr double kMostWidening = 25;
  const double widening = white_equivalent(to_seconds(time_ns - before->seen_ns), settings.range_error_time_s);
  filter.add_variance(state, holder.variance_m2 * (std::min(widening, kMostWidening) - 1));
  *before = holder;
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
  for (const Holder& holder : holders_) filter.reset_state(holder.state, 0, std::sqrt(holder.variance_m2));
}

void RangeErrorPool::check_stored(StoredCheck& check) const {
  for (const Holder& holder : holders_) check.optional_states(holder.state);
  for (const int state : free_states_) check.states(state);
  const auto held = std::ranges::count_if(holders_, [](const Holder& holder) { return holder.state != kNoState; });
  check.require(state_count_ == held + std::ssize(free_states_), "its states don't add up");
}

}  // namespace navd
