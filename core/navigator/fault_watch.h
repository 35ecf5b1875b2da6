// Looks at input as it comes, to name the mistakes of installation that the filter would only suffer from.
#pragma once

#include <vector>

#include "core/base/boxed.h"
#include "core/navigator/estimator.h"
#include "core/observability/clock_watch.h"
#include "core/observability/turn_watch.h"

namespace navd {

class FaultWatch {
 public:
  void add(const Estimator& estimator, const TimedStep& step);
  // The track is the master's where there is one, and otherwise that of GNSS.
  void add(const Config& config, const GnssFix& fix);
  void add(const Config& config, const MasterSolution& master);
  [[nodiscard]] ClockWatch& clocks() { return clocks_; }

  [[nodiscard]] std::vector<HealthReason> findings(const Estimator& estimator, const Solution& solution) const;

 private:
  ImuWatch imu_;
  ClockWatch clocks_;
  Boxed<TurnWatch> turns_;

  NAVD_STORED(imu_, clocks_, turns_);
};

}  // namespace navd
