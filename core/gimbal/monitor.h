// Watches a gimbal's encoders for a stall, a tracking error, a limit and silence.
#pragma once

#include <array>
#include <optional>

#include "core/base/stored.h"
#include "core/gimbal/report.h"
#include "core/gimbal/settings.h"

namespace navd {

class GimbalMonitor {
 public:
  explicit GimbalMonitor(const GimbalSettings& settings);

  // Takes a reading, unwrapped, with the angles that it should have had.
  std::optional<GimbalFault> check(TimeNs time_ns, const PerAxis& measured_rad, const PerAxis& expected_rad);

  [[nodiscard]] std::optional<GimbalFault> check_silence(TimeNs since_reading_ns) const;

  // Forgets past readings. A gimbal that stands beyond its travel may then come back, but go no further.
  void restart(const PerAxis& measured_rad);

 private:
  struct Axis {
    Travel allowed;
    double good_measured_rad = 0;  // At the last reading that was close to the profile.
    double good_expected_rad = 0;
    double earlier_rad = 0;  // At `earlier_ns_`.

    NAVD_STORED(allowed, good_measured_rad, good_expected_rad, earlier_rad);
  };

  std::optional<GimbalFault> check_travel(int axis, double measured_rad);
  std::optional<GimbalFault> check_tracking(int axis, double measured_rad, double expected_rad);
  std::optional<GimbalFault> check_rates(TimeNs time_ns, const PerAxis& measured_rad);

  GimbalSettings settings_;
  std::array<Axis, 2> axes_;
  std::optional<TimeNs> earlier_ns_;  // The start of the span over which rates are measured.

  NAVD_STORED(axes_, earlier_ns_);
  NAVD_NOT_STORED(settings_);
};

}  // namespace navd
