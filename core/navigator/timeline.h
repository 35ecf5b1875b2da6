// Puts IMU steps and observations in time order. An observation that comes late rewinds the estimator to a snapshot
// from before it, and the input since is run again, so the result is the same as if it had come on time.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/base/boxed.h"
#include "core/base/stored.h"
#include "core/navigator/estimator.h"
#include "core/navigator/kept_step.h"
#include "core/navigator/late_forecast.h"

namespace navd {

class Timeline {
 public:
  struct Refusal {
    Fate fate;
    std::string reason;
  };

  // Observations that are dropped after they were taken are counted in `dropped`. Both must outlive the timeline.
  Timeline(const Config& config, SourceTable& dropped);

  [[nodiscard]] bool running() const { return running_; }
  [[nodiscard]] const Estimator& estimator() const { return estimator_; }

  void record_to(Track& track) { estimator_.record_to(track); }

  void begin(TimeNs time_ns);
  void add(const TimedStep& step);
  std::optional<Refusal> add(Observation observation);

  // Restarts the estimator, and waits for `begin`.
  void stop(const std::string& reason);

 private:
  // Has seen every step and observation up to its time, and none after.
  using Snapshot = Boxed<Estimator>;

  // An estimator on its way through the input.
  struct Reader;

  [[nodiscard]] std::size_t applied_by(const Estimator& snapshot) const;
  void take_snapshot(Snapshot& snapshot) const;
  void prepare_for_late_data(TimeNs next_ns);
  void move_only_snapshot_to(TimeNs time_ns);
  void forget_until(TimeNs time_ns);
  void replay_for(TimeNs late_ns);
  void move_snapshots_on(TimeNs next_ns);
  void drop_waiting_before(TimeNs time_ns);

  SourceTable& dropped_;
  TimeNs window_ns_;
  bool running_ = false;
  TimeNs begun_ns_ = 0;
  Estimator estimator_;
  Snapshot older_;   // From before the window.
  Snapshot newer_;   // Becomes the older one when it leaves the window.
  Snapshot recent_;  // From just before the forecast.
  LateForecast forecast_;
  std::vector<KeptStep> steps_;            // Since the older snapshot.
  std::vector<Observation> observations_;  // Sorted, since the older snapshot.
  std::size_t applied_ = 0;                // The observations from here on wait for the IMU.
  std::int64_t replay_credit_;             // IMU steps pay for replays, which bounds the work that late input causes.

  NAVD_STORED(running_, begun_ns_, estimator_, older_, newer_, recent_, forecast_, steps_, observations_, applied_,
              replay_credit_);
  NAVD_NOT_STORED(dropped_, window_ns_);
  void check_stored(StoredCheck& check) const;
};

}  // namespace navd
