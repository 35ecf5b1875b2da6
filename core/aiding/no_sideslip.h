// A wheeled vehicle's fixed axle moves neither sideways nor off the road. Where that axle is, and how the vehicle's
// declared axes are turned against it, are states.
#pragma once

#include "core/aiding/fusion.h"
#include "core/base/stored.h"
#include "core/inertial/vibration.h"
#include "core/sensors/settings.h"

namespace navd {

class NoSideslipAid {
 public:
  // Adds its states to the filter.
  NoSideslipAid(const ConstraintSettings& settings, Filter& filter);

  // Rate and load are the detector's means, as single samples are mostly vibration.
  void apply(const QuietDetector& means, Fusion& fusion);
  [[nodiscard]] Measurement measurement(const QuietDetector& means, const Filter& filter, const Body& body) const;

 private:
  double sigma_m_s_;
  int yaw_;
  int pitch_;
  int axle_;  // Ahead of the IMU.
  int slip_;
  int squat_;
  TimeNs resume_ns_ = 0;

  NAVD_STORED(yaw_, pitch_, axle_, slip_, squat_, resume_ns_);
  NAVD_NOT_STORED(sigma_m_s_);
  void check_stored(StoredCheck& check) const {
    for (const int state : {yaw_, pitch_, axle_, slip_, squat_}) check.states(state);
  }
};

}  // namespace navd
