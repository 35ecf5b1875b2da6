#include "core/navigator/timeline.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace navd {
namespace {

constexpr TimeNs kMostAheadNs = 10 * kSecondNs;
constexpr std::size_t kMostWaiting = 2000;
// Snapshots are no closer than this, however short the window is.
constexpr TimeNs kSnapshotSpacingNs = kSecondNs;

auto order_of(const Observation& observation) { return std::pair(observation.time_ns, observation.reading.index()); }

}  // namespace

Timeline::Timeline(const Config& config, SourceTable& dropped)
    : dropped_(dropped), window_ns_(to_nanoseconds(config.filter.late_window_s)), estimator_(config) {}

void Timeline::begin(TimeNs time_ns) {
  running_ = true;
  drop_waiting_before(time_ns);
  while (!observations_.empty() && observations_.back().time_ns - time_ns > kMostAheadNs) {
    dropped_[observations_.back().source].record(observations_.back().time_ns, Fate::kInvalid,
                                                 "its time is far ahead of the IMU's");
    observations_.pop_back();
  }
  // The first snapshot comes before the observations of this instant, which may still be on their way.
  estimator_.begin(time_ns);
  older_ = estimator_;
  begun_ns_ = time_ns;
  apply_until(time_ns);
}

void Timeline::stop(const std::string& reason) {
  estimator_.restart(reason);
  running_ = false;
  older_ = newer_ = recent_ = std::nullopt;
  steps_.clear();
  observations_.erase(observations_.begin(), observations_.begin() + static_cast<std::ptrdiff_t>(applied_));
  applied_ = 0;
}

void Timeline::drop_waiting_before(TimeNs time_ns) {
  const auto first_kept = std::ranges::lower_bound(observations_, time_ns, {}, &Observation::time_ns);
  for (auto observation = observations_.begin(); observation != first_kept; ++observation) {
    dropped_[observation->source].record(observation->time_ns, Fate::kUnused, "there is no IMU data for its time");
  }
  observations_.erase(observations_.begin(), first_kept);
}

void Timeline::add(const TimedStep& step) {
  move_snapshots_on(step.end_ns);
  // Doubling would leave up to half of a session's largest buffer unused.
  if (steps_.size() == steps_.capacity()) steps_.reserve(steps_.size() * 9 / 8 + 16);
  steps_.push_back(step);
  run(step);
}

void Timeline::move_snapshots_on(TimeNs next_ns) {
  const TimeNs last_ns = newer_ ? newer_->time_ns() : begun_ns_;
  if (last_ns >= next_ns - std::max(window_ns_, kSnapshotSpacingNs) || estimator_.time_ns() == begun_ns_) return;
  if (newer_) {
    std::swap(older_, newer_);
    steps_.erase(steps_.begin(), std::ranges::upper_bound(steps_, last_ns, {}, &TimedStep::end_ns));
    const auto first_kept = std::ranges::upper_bound(observations_, last_ns, {}, &Observation::time_ns);
    applied_ -= first_kept - observations_.begin();
    observations_.erase(observations_.begin(), first_kept);
    if (recent_ && recent_->time_ns() <= last_ns) recent_.reset();
  }
  newer_ = estimator_;
}

void Timeline::apply_until(TimeNs time_ns) {
  while (applied_ < observations_.size() && observations_[applied_].time_ns <= time_ns) {
    estimator_.apply(observations_[applied_++]);
  }
}

void Timeline::run(const TimedStep& step) {
  const TimeNs start_ns = estimator_.time_ns();
  estimator_.open(step);
  TimeNs now_ns = start_ns;
  while (now_ns < step.end_ns) {
    const TimeNs next_ns =
        applied_ < observations_.size() ? std::min(observations_[applied_].time_ns, step.end_ns) : step.end_ns;
    if (now_ns == start_ns && next_ns == step.end_ns) {
      estimator_.advance(step.imu, next_ns);
    } else {
      estimator_.advance(step.imu.part(to_seconds(now_ns - start_ns), to_seconds(next_ns - start_ns)), next_ns);
    }
    now_ns = next_ns;
    apply_until(now_ns);
  }
}

std::optional<Timeline::Refusal> Timeline::add(Observation observation) {
  const TimeNs time_ns = observation.time_ns;
  const TimeNs behind_ns = estimator_.time_ns() - time_ns;
  if (running_ && behind_ns > window_ns_) {
    return Refusal{Fate::kLate, fmt::format("it is {:.3f} s behind the IMU, and the late-data window is {:g} s",
                                            to_seconds(behind_ns), to_seconds(window_ns_))};
  }
  if (running_ && -behind_ns > kMostAheadNs) {
    return Refusal{Fate::kInvalid, fmt::format("its time is {:.3f} s ahead of the IMU's", to_seconds(-behind_ns))};
  }
  if (running_ && time_ns < begun_ns_) return Refusal{Fate::kUnused, "there is no IMU data for its time"};
  if (observations_.size() - applied_ >= kMostWaiting) {
    if (running_) return Refusal{Fate::kUnused, "too many measurements are waiting for IMU data"};
    drop_waiting_before(observations_[kMostWaiting / 2].time_ns + 1);
  }

  const auto same_kind = std::ranges::equal_range(observations_, order_of(observation), {}, order_of);
  if (std::ranges::any_of(same_kind, [&](const Observation& other) { return repeats(observation, other); })) {
    return Refusal{Fate::kUnused, "a measurement with this time stamp came before"};
  }
  const bool comes_last = static_cast<std::size_t>(same_kind.end() - observations_.begin()) >= applied_;
  observations_.insert(same_kind.end(), std::move(observation));
  if (!running_ || behind_ns < 0) return std::nullopt;

  if (recent_ && recent_->time_ns() >= time_ns) recent_.reset();
  if (behind_ns == 0 && comes_last) {
    apply_until(time_ns);
  } else {
    replay_for(time_ns);
  }
  return std::nullopt;
}

void Timeline::replay_for(TimeNs late_ns) {
  const Snapshot* from = &older_;
  for (const Snapshot* snapshot : {&newer_, &recent_}) {
    if (*snapshot && (*snapshot)->time_ns() < late_ns && (*snapshot)->time_ns() > (*from)->time_ns()) from = snapshot;
  }
  estimator_ = **from;
  const TimeNs from_ns = estimator_.time_ns();
  const TimeNs seen_ns = from_ns == begun_ns_ ? from_ns - 1 : from_ns;
  applied_ = std::ranges::upper_bound(observations_, seen_ns, {}, &Observation::time_ns) - observations_.begin();
  apply_until(from_ns);

  bool passed = false;
  for (auto step = std::ranges::upper_bound(steps_, from_ns, {}, &TimedStep::end_ns); step != steps_.end(); ++step) {
    run(*step);
    if (newer_ && newer_->time_ns() == step->end_ns) newer_ = estimator_;
    if (!passed && step->end_ns >= late_ns) {
      passed = true;
      // A bank's snapshots are large, and its search is short.
      if (!estimator_.bank().searching()) recent_ = estimator_;
    }
  }
}

void Timeline::check_stored(StoredCheck& check) const {
  if (!check.require(
          std::ranges::is_sorted(observations_, {}, order_of) && std::ranges::is_sorted(steps_, {}, &TimedStep::end_ns),
          "its input is out of order")) {
    return;
  }
  const TimeNs now_ns = estimator_.time_ns();
  const auto due = std::ranges::upper_bound(observations_, now_ns, {}, &Observation::time_ns) - observations_.begin();
  check.require(std::cmp_equal(applied_, running_ ? due : 0), "it has applied other observations than those due");
  check.require(running_ == older_.has_value(), "its first snapshot is missing");
  check.require(steps_.empty() || steps_.back().end_ns == now_ns, "its steps don't end at its time");
  for (const Snapshot* snapshot : {&older_, &newer_, &recent_}) {
    check.require(!*snapshot || (running_ && (*snapshot)->time_ns() <= now_ns), "a snapshot is from the future");
  }
  for (const Observation& observation : observations_) {
    check.require(estimator_.config().master || !std::holds_alternative<MasterSolution>(observation.reading),
                  "it doesn't suit the configuration");
  }
}

}  // namespace navd
