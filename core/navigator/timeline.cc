#include "core/navigator/timeline.h"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <utility>

#include "core/base/growth.h"

namespace navd {
namespace {

constexpr TimeNs kMostAheadNs = 10 * kSecondNs;
constexpr std::size_t kMostWaiting = 2000;
// This bounds the observations that the late-data window holds.
constexpr std::int64_t kMostNearby = 1000;
constexpr TimeNs kNearbyNs = kSecondNs / 20;
// Snapshots are no closer than this, however short the window is.
constexpr TimeNs kSnapshotSpacingNs = kSecondNs / 2;
// In steps run again.
constexpr std::int64_t kReplayCreditPerStep = 200;
constexpr std::int64_t kMostReplayCredit = 50'000;
constexpr std::int64_t kObservationCost = 5;
constexpr std::int64_t kRewindCost = 10;

std::int64_t measurements_in(const Observation& observation) {
  const auto* epoch = std::get_if<SharedEpoch>(&observation.reading);
  const auto* sights = std::get_if<StarSights>(&observation.reading);
  if (epoch != nullptr) return std::max<std::int64_t>(1, std::ssize((*epoch)->ranges));
  return sights != nullptr ? std::ssize(sights->altitudes) : 1;
}

bool crowds(const Observation& observation, const std::vector<Observation>& held) {
  std::int64_t count = measurements_in(observation);
  for (auto near = std::ranges::lower_bound(held, observation.time_ns - kNearbyNs, {}, &Observation::time_ns);
       near != held.end() && near->time_ns <= observation.time_ns + kNearbyNs; ++near) {
    count += measurements_in(*near);
  }
  return count > kMostNearby;
}

auto order_of(const Observation& observation) { return std::pair(observation.time_ns, observation.reading.index()); }

}  // namespace

struct Timeline::Reader {
  void apply_until(TimeNs time_ns) const {
    while (applied < observations.size() && observations[applied].time_ns <= time_ns) {
      estimator.apply(observations[applied++]);
    }
  }

  // Brings the estimator up to date at its own time.
  void catch_up() const {
    apply_until(estimator.time_ns());
    estimator.record();
  }

  void run(const KeptStep& kept) const {
    const TimeNs start_ns = estimator.time_ns();
    const TimedStep step = kept.from(start_ns);
    estimator.open(step);
    TimeNs now_ns = start_ns;
    while (now_ns < step.end_ns) {
      const TimeNs next_ns =
          applied < observations.size() ? std::min(observations[applied].time_ns, step.end_ns) : step.end_ns;
      if (now_ns == start_ns && next_ns == step.end_ns) {
        estimator.advance(step.imu, next_ns);
      } else {
        estimator.advance(step.imu.part(to_seconds(now_ns - start_ns), to_seconds(next_ns - start_ns)), next_ns);
      }
      now_ns = next_ns;
      apply_until(now_ns);
    }
    estimator.record();
  }

  Estimator& estimator;
  const std::vector<Observation>& observations;
  std::size_t& applied;
};

Timeline::Timeline(const Config& config, SourceTable& dropped)
    : dropped_(dropped),
      window_ns_(to_nanoseconds(config.filter.late_window_s)),
      estimator_(config),
      replay_credit_(kMostReplayCredit) {}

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
  take_snapshot(older_);
  begun_ns_ = time_ns;
  Reader{estimator_, observations_, applied_}.catch_up();
}

void Timeline::stop(const std::string& reason) {
  estimator_.restart(reason);
  running_ = false;
  older_ = newer_ = recent_ = {};
  forecast_ = {};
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
  prepare_for_late_data(step.end_ns);
  reserve_one_more(steps_);
  steps_.push_back(KeptStep::of(step));
  replay_credit_ = std::min(replay_credit_ + kReplayCreditPerStep, kMostReplayCredit);
  Reader{estimator_, observations_, applied_}.run(steps_.back());
}

void Timeline::take_snapshot(Snapshot& snapshot) const {
  // Assigning spares the allocations, but would hold on to the room of a larger bank.
  if (snapshot && snapshot->bank().size() == estimator_.bank().size()) {
    *snapshot = estimator_;
  } else {
    snapshot = {};
    snapshot.ensure(estimator_);
  }
  if (estimator_.bank().searching() || estimator_.bank().large()) snapshot->pack();
}

// A bank gets none: its snapshots are large, and its search is short.
void Timeline::prepare_for_late_data(TimeNs next_ns) {
  const TimeNs now_ns = estimator_.time_ns();
  if (forecast_.falls_in(now_ns, next_ns) && now_ns != begun_ns_ && !estimator_.bank().searching()) {
    take_snapshot(recent_);
  }
}

std::size_t Timeline::applied_by(const Estimator& snapshot) const {
  const TimeNs seen_ns = snapshot.time_ns() == begun_ns_ ? begun_ns_ - 1 : snapshot.time_ns();
  return std::ranges::upper_bound(observations_, seen_ns, {}, &Observation::time_ns) - observations_.begin();
}

void Timeline::move_snapshots_on(TimeNs next_ns) {
  if (estimator_.time_ns() == begun_ns_) return;
  if (estimator_.bank().bulky()) {
    newer_ = {};
    recent_ = {};
    if (older_->time_ns() < next_ns - window_ns_ - kSnapshotSpacingNs) move_only_snapshot_to(next_ns - window_ns_);
    return;
  }
  const TimeNs last_ns = (newer_ ? newer_ : older_)->time_ns();
  if (last_ns >= next_ns - std::max(window_ns_, kSnapshotSpacingNs)) return;
  if (newer_) {
    std::swap(older_, newer_);
    forget_until(last_ns);
  }
  take_snapshot(newer_);
}

// This runs each step a second time, which a second snapshot would spare.
void Timeline::move_only_snapshot_to(TimeNs time_ns) {
  if (steps_.empty() || steps_.front().end_ns >= time_ns) return;
  older_->unpack();
  std::size_t applied = applied_by(*older_);
  const Reader reader{*older_, observations_, applied};
  reader.catch_up();
  for (auto step = steps_.begin(); step != steps_.end() && step->end_ns < time_ns; ++step) reader.run(*step);
  older_->pack();
  forget_until(older_->time_ns());
}

void Timeline::forget_until(TimeNs time_ns) {
  steps_.erase(steps_.begin(), std::ranges::upper_bound(steps_, time_ns, {}, &KeptStep::end_ns));
  const auto first_kept = std::ranges::upper_bound(observations_, time_ns, {}, &Observation::time_ns);
  applied_ -= first_kept - observations_.begin();
  observations_.erase(observations_.begin(), first_kept);
  if (recent_ && recent_->time_ns() <= time_ns) recent_ = {};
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
  if (crowds(observation, observations_)) {
    return Refusal{Fate::kInvalid,
                   fmt::format("the limit is {} measurements within {:g} s of a stamp, each satellite and star counted",
                               kMostNearby, to_seconds(kNearbyNs))};
  }
  const bool comes_last = static_cast<std::size_t>(same_kind.end() - observations_.begin()) >= applied_;
  const bool rewinds = running_ && (behind_ns > 0 || (behind_ns == 0 && !comes_last));
  if (rewinds && replay_credit_ <= 0) {
    return Refusal{Fate::kLate,
                   fmt::format("late measurements have used up the limit of {} replayed steps for each IMU step",
                               kReplayCreditPerStep)};
  }
  if (running_) forecast_.add(observation, rewinds, estimator_.time_ns() - window_ns_);
  observations_.insert(same_kind.end(), std::move(observation));
  if (!running_ || behind_ns < 0) return std::nullopt;

  if (recent_ && recent_->time_ns() >= time_ns) recent_ = {};
  if (rewinds) {
    replay_for(time_ns);
  } else {
    Reader{estimator_, observations_, applied_}.catch_up();
  }
  return std::nullopt;
}

void Timeline::replay_for(TimeNs late_ns) {
  const Snapshot* from = &older_;
  for (const Snapshot* snapshot : {&newer_, &recent_}) {
    if (*snapshot && (*snapshot)->time_ns() < late_ns && (*snapshot)->time_ns() > (*from)->time_ns()) from = snapshot;
  }
  estimator_ = **from;
  estimator_.unpack();
  const TimeNs from_ns = estimator_.time_ns();
  const std::size_t applied_before = applied_ = applied_by(estimator_);
  const Reader reader{estimator_, observations_, applied_};
  reader.catch_up();

  for (auto step = std::ranges::upper_bound(steps_, from_ns, {}, &KeptStep::end_ns); step != steps_.end(); ++step) {
    prepare_for_late_data(step->end_ns);
    reader.run(*step);
    --replay_credit_;
    if (newer_ && newer_->time_ns() == step->end_ns) take_snapshot(newer_);
  }
  replay_credit_ -= kRewindCost;
  for (std::size_t i = applied_before; i < applied_; ++i) {
    replay_credit_ -= std::max(kObservationCost, measurements_in(observations_[i]) / 4);
  }
}

void Timeline::check_stored(StoredCheck& check) const {
  if (!check.require(std::ranges::is_sorted(observations_, {}, order_of) &&
                         std::ranges::adjacent_find(steps_, std::greater_equal(), &KeptStep::end_ns) == steps_.end(),
                     "its input is out of order")) {
    return;
  }
  const TimeNs now_ns = estimator_.time_ns();
  const auto due = std::ranges::upper_bound(observations_, now_ns, {}, &Observation::time_ns) - observations_.begin();
  check.require(std::cmp_equal(applied_, running_ ? due : 0), "it has applied other observations than those due");
  check.require(!estimator_.packed(), "its filter is packed like a snapshot");
  check.require(replay_credit_ <= kMostReplayCredit, "it has too much credit for replays");
  check.require(running_ == static_cast<bool>(older_), "its first snapshot is missing");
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
