#include "server/dashboard/recorder.h"

#include <algorithm>
#include <cmath>
#include <optional>

namespace navd {

void Recorder::tick() {
  const std::vector<std::string> close = closely_followed();
  for (const std::string& id : close) sample(id, Detail::kFull, kCloseSamples);
  ++ticks_of_sweep_;
  // While there is room among the close ones, a newcomer needn't wait.
  if (!swept_to_.empty() || ticks_of_sweep_ >= kSweepTicks || close.size() < kCloseVehicles) sweep(close);
}

std::vector<std::string> Recorder::closely_followed() const {
  const std::lock_guard lock(mutex_);
  std::vector<std::string> close = asked_for_;
  for (auto next = histories_.begin(); next != histories_.end() && close.size() < kCloseVehicles; ++next) {
    if (std::ranges::find(close, next->first) == close.end()) close.push_back(next->first);
  }
  return close;
}

void Recorder::sweep(const std::vector<std::string>& close) {
  if (swept_to_.empty()) ticks_of_sweep_ = 0;
  const std::vector<VehicleStamp> page = fleet_.stamps(swept_to_, kSweptInTick);
  for (const VehicleStamp& stamp : page) {
    if (std::ranges::find(close, stamp.id) == close.end()) sample(stamp.id, Detail::kBrief, kSweptSamples);
  }

  // Whoever is missing from this stretch of ids has left the fleet.
  const bool last_page = page.size() < kSweptInTick;
  const std::lock_guard lock(mutex_);
  const auto end = last_page ? histories_.end() : histories_.upper_bound(page.back().id);
  for (auto next = histories_.upper_bound(swept_to_); next != end;) {
    next =
        std::ranges::binary_search(page, next->first, {}, &VehicleStamp::id) ? std::next(next) : histories_.erase(next);
  }
  swept_to_ = last_page ? "" : page.back().id;
}

void Recorder::sample(const std::string& id, Detail detail, std::size_t most_samples) {
  const std::optional<VehicleView> view = fleet_.view(id, detail);
  const std::lock_guard lock(mutex_);
  if (view && !view->report->idle()) return histories_[id].add(*view->report, most_samples);
  histories_.erase(id);
  std::erase(asked_for_, id);
}

History Recorder::follow(const std::string& id, double after_s) {
  const std::lock_guard lock(mutex_);
  std::erase(asked_for_, id);
  asked_for_.insert(asked_for_.begin(), id);
  if (asked_for_.size() > kCloseVehicles) asked_for_.pop_back();
  const auto found = histories_.find(id);
  return found == histories_.end() ? History() : found->second.after(after_s);
}

std::map<std::string, std::vector<History::Sample>> Recorder::tracks(std::size_t most_points) const {
  std::map<std::string, std::vector<History::Sample>> tracks;
  const std::lock_guard lock(mutex_);
  for (const auto& [id, history] : histories_) {
    const std::size_t share = std::max<std::size_t>(2, most_points / histories_.size());
    const std::vector<History::Sample>& samples = history.samples();
    if (samples.empty()) continue;
    const std::size_t step = (samples.size() + share - 1) / share;
    for (std::size_t i = (samples.size() - 1) % step; i < samples.size(); i += step) {
      if (!std::isnan(samples[i].lat_deg)) tracks[id].push_back(samples[i]);
    }
  }
  return tracks;
}

std::size_t Recorder::bytes() const {
  const std::lock_guard lock(mutex_);
  std::size_t total = 0;
  for (const auto& [id, history] : histories_) total += history.bytes();
  return total;
}

}  // namespace navd
