// What a navigator is made of. Only the navigator and its checkpoint need to know.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/base/stored.h"
#include "core/gnss/front_end.h"
#include "core/navigator/fault_watch.h"
#include "core/navigator/navigator.h"
#include "core/navigator/timeline.h"
#include "core/observability/assessor.h"

namespace navd {

struct Navigator::Parts {
  explicit Parts(const Config& given)
      : config(given), imu(given.filter.max_imu_gap_s, given.imu_ranges), timeline(config, intake) {
    if (config.initial.time_ns) imu.expect_start(*config.initial.time_ns);
  }

  [[nodiscard]] const Estimator& estimator() const { return timeline.estimator(); }

  absl::Status refuse(Source source, Fate fate, const std::string& reason) {
    intake[source].record(estimator().time_ns(), fate, reason);
    // A duplicate or an early start is no fault of the sender's.
    return fate == Fate::kUnused ? absl::OkStatus() : absl::OutOfRangeError(reason);
  }

  absl::Status observe(Observation observation);
  absl::Status observe_fix(GnssFix fix);
  absl::Status observe_thinned(Observation observation, double max_rate_hz);

  GnssFrontEnd& gnss_front_end() { return front_end ? *front_end : front_end.emplace(config.raw_gnss); }

  const Config config;
  SourceTable intake;  // The IMU, and all that never reached the estimator. Rewinding leaves it alone.
  ImuIntake imu;
  Timeline timeline;
  std::optional<GnssFrontEnd> front_end;
  SharedEpoch last_epoch;
  FaultWatch faults;
  std::vector<TimeNs> last_taken_ns;  // By source, as far as the auxiliary sensors that were heard from.
  HealthAssessor assessor;
  std::uint32_t resets_taken = 0;

  NAVD_STORED(intake, imu, timeline, front_end, last_epoch, resets_taken, faults, last_taken_ns);
  NAVD_NOT_STORED(config, assessor);
};

}  // namespace navd
