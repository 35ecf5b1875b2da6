// A wheeled vehicle's fixed axle moves neither sideways nor off the road. Where that axle is, and how the vehicle's
// declared axes are turned against it, are states.
#pragma once

#include "core/aiding/fusion.h"
#include "core/sensors/settings.h"

namespace navd {

class NoSideslipAid {
 public:
  // Adds its states to the filter.
  NoSideslipAid(const ConstraintSettings& settings, Filter& filter);

  // `rate_body_rad_s` is a mean over about a tenth of a second, as single samples are mostly vibration.
  void apply(const Vec3& rate_body_rad_s, Fusion& fusion);
  [[nodiscard]] Measurement measurement(const Vec3& rate_body_rad_s, const Filter& filter, const Body& body) const;

 private:
  double sigma_m_s_;
  int yaw_;
  int pitch_;
  int axle_;  // Ahead of the IMU.
  int slip_;
  int squat_;
  TimeNs resume_ns_ = 0;
};

}  // namespace navd
