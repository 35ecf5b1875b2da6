// What the sensors that measure speed along their own axes share.
#pragma once

#include <optional>

#include "core/aiding/fusion.h"
#include "core/base/stored.h"

namespace navd {

// The speed of the point at `arm_body_m` along an axis that is fixed in the vehicle, through a medium that moves at
// `drift_ecef_m_s`. Adds its sensitivity, times `gain`, to the row.
double speed_along(const Vec3& axis_body, const Vec3& arm_body_m, const Vec3& drift_ecef_m_s, double gain,
                   const Body& body, Row& row);

// The variance of such a speed that its row leaves out: from the gyros' noise on the arm, from a gimbal's angles, and
// from a vague angle between nose and track.
double unmodelled_speed_variance(const Vec3& arm_body_m, const Fusion& fusion);

// Decides who is wrong when a sensor of speed stays gated. While GNSS or a master holds the solution, the sensor is:
// its scale is learnt anew, and if that doesn't help it is distrusted. Otherwise the filter's velocity is.
class SpeedReferee {
 public:
  // `read_m_s` holds what was read for each row.
  void fuse(Source source, const Measurement& measurement, const Vec3& read_m_s, int scale_state, Fusion& fusion);

 private:
  void recover(Source source, const Measurement& measurement, const Vec3& read_m_s, int scale_state, Fusion& fusion);
  void retry(Source source, const Measurement& measurement, const Vec3& read_m_s, Fusion& fusion);

  // While the sensor is distrusted: fading sums for the ratio of its readings to the solution's speed, and since when
  // they have agreed.
  double product_m2_s2_ = 0;
  double expected_m2_s2_ = 0;
  std::optional<TimeNs> agreed_since_ns_;

  NAVD_STORED(product_m2_s2_, expected_m2_s2_, agreed_since_ns_);
};

}  // namespace navd
