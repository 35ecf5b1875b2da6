// A step as the timeline keeps it for late data. Those of two windows are among the largest things in a session.
#pragma once

#include <cstdint>

#include "core/base/stored.h"
#include "core/navigator/imu_intake.h"

namespace navd {

// The slopes only feed terms of second order, for which single precision is ample. A step is run from this form the
// first time too, so running it again gives the same bits.
struct KeptStep {
  static KeptStep of(const TimedStep& step) {
    return {step.end_ns,
            step.imu.dtheta_rad,
            step.imu.dvel_m_s,
            step.imu.rate_slope_rad_s2.cast<float>(),
            step.imu.force_slope_m_s3.cast<float>(),
            step.clipping.earlier_s,
            step.clipping.channels,
            step.bridges_gap};
  }

  [[nodiscard]] TimedStep from(TimeNs start_ns) const {
    return {end_ns,
            {to_seconds(end_ns - start_ns), dtheta_rad, dvel_m_s, rate_slope_rad_s2.cast<double>(),
             force_slope_m_s3.cast<double>()},
            bridges_gap,
            {clipped_channels, clipped_earlier_s}};
  }

  TimeNs end_ns = 0;
  Vec3 dtheta_rad = Vec3::Zero();
  Vec3 dvel_m_s = Vec3::Zero();
  Eigen::Vector3f rate_slope_rad_s2 = Eigen::Vector3f::Zero();
  Eigen::Vector3f force_slope_m_s3 = Eigen::Vector3f::Zero();
  float clipped_earlier_s = 0;
  std::uint8_t clipped_channels = 0;
  bool bridges_gap = false;

  NAVD_STORED(end_ns, dtheta_rad, dvel_m_s, rate_slope_rad_s2, force_slope_m_s3, clipped_earlier_s, clipped_channels,
              bridges_gap);
};

}  // namespace navd
