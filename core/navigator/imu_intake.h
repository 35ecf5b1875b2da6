// Checks the time stamps of IMU samples, and turns rates or increments into steps.
#pragma once

#include <optional>
#include <string>

#include "core/aiding/clipping.h"
#include "core/aiding/sources.h"
#include "core/base/stored.h"
#include "core/inertial/slip_mender.h"
#include "core/inertial/strapdown.h"
#include "core/sensors/imu.h"

namespace navd {

struct TimedStep {
  TimeNs end_ns = 0;
  ImuStep imu;
  bool bridges_gap = false;  // Samples are missing from it, so it is partly a guess.
  Clipping clipping;

  NAVD_STORED(end_ns, imu, bridges_gap, clipping);
};

class ImuIntake {
 public:
  enum class Outcome {
    kStep,
    kFirst,  // Time starts here: at the first sample, or after a jump that later samples bore out.
    kDuplicate,
    kRefused,
  };

  explicit ImuIntake(double max_gap_s, const ImuRanges& ranges = {})
      : max_gap_ns_(to_nanoseconds(max_gap_s)), ranges_(ranges) {}

  // Says when the first sample's interval began, if that is known.
  void expect_start(TimeNs time_ns) { start_ns_ = time_ns; }

  Outcome add(const ImuSample& sample);

  [[nodiscard]] const TimedStep& step() const { return step_; }
  [[nodiscard]] const std::string& reason() const { return reason_; }  // For a refusal, a jump or a gap.

 private:
  Outcome check_jump(const ImuSample& sample);
  Outcome begin(const ImuSample& sample);
  void make_step(const ImuSample& sample, double dt_s);

  TimeNs max_gap_ns_;
  ImuRanges ranges_;
  ClipDetector clips_;
  std::optional<TimeNs> start_ns_;
  std::optional<TimeNs> last_ns_;
  TimedStep step_;
  double usual_dt_s_ = 0;
  int steps_ = 0;  // Counted only up to a few.
  // The last known rate and force, and how long before the last stamp they held.
  Vec3 rate_rad_s_ = Vec3::Zero();
  Vec3 force_m_s2_ = Vec3::Zero();
  std::optional<double> known_ago_s_;
  TimeNs jumped_ns_ = 0;
  int jumped_samples_ = 0;
  std::string reason_;
  SlipMender mender_;

  NAVD_STORED(start_ns_, last_ns_, step_, usual_dt_s_, steps_, rate_rad_s_, force_m_s2_, known_ago_s_, jumped_ns_,
              jumped_samples_, reason_, mender_, clips_);
  NAVD_NOT_STORED(max_gap_ns_, ranges_);
};

}  // namespace navd
