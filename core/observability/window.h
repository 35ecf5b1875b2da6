// The last minute or so of the F and H that a filter used. Feeding it and copying it are cheap: all analysis waits
// until someone asks.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/base/stored.h"
#include "core/observability/step.h"

namespace navd {

using SharedStep = std::shared_ptr<const Step>;

class ObservabilityWindow {
 public:
  static constexpr double kStepS = 3;
  // A window of twice this many steps drops its older half. An analysis can so be carried on from step to step, and
  // meets each step twice, where a window that dropped one step at a time would have to be gone through anew.
  static constexpr std::size_t kHopSteps = 12;

  void add_motion(const Motion& motion, const Mat3& body_R_imu);
  void add_measurement(Source source, const Measurement& measurement);
  void clear() { *this = {}; }

  // Oldest first. A step joins them half a step after its end, when late data is unlikely to change it any more.
  [[nodiscard]] std::span<const SharedStep> steps() const;
  // How many have ever joined them.
  [[nodiscard]] std::size_t settled_count() const { return settled_count_; }
  // What has come since.
  [[nodiscard]] std::vector<SharedStep> unsettled_steps() const;

  // Whether it speaks of no state beyond the first `states`.
  [[nodiscard]] bool fits(int states) const;

  // How long it has been fed.
  [[nodiscard]] double age_s() const { return clock_s_; }
  // The longest of a source's last few intervals between fused measurements.
  [[nodiscard]] std::optional<double> usual_interval_s(Source source) const;

 private:
  struct Rhythm {
    double last_s = -1;
    double interval_s = 0;

    NAVD_STORED(last_s, interval_s);
  };

  void settle();

  std::shared_ptr<const std::vector<SharedStep>> settled_;
  std::size_t settled_count_ = 0;
  SharedStep closed_;
  StepBuilder open_;
  double clock_s_ = 0;
  std::array<Rhythm, kSourceCount> rhythms_;

  NAVD_STORED(settled_, settled_count_, closed_, open_, clock_s_, rhythms_);
  void check_stored(StoredCheck& check) const {
    check.require(steps().size() <= 2 * kHopSteps, "it has too many steps");
  }
};

}  // namespace navd
