// A filter and its window on ideal motion, with sensors made of bare rows.
#pragma once

#include <functional>

#include "core/base/units.h"
#include "core/observability/assessor.h"
#include "core/observability/legs.h"

namespace navd::testing {

inline constexpr ImuErrors kConsumerImu = {.gyro_noise_rad_sqrt_s = 0.5 * kDegree / kSqrtHour,
                                           .accel_noise_m_s_sqrt_s = 200 * kMicroG,
                                           .gyro_bias_rad_s = 200 * kDegreePerHour,
                                           .accel_bias_m_s2 = 5000 * kMicroG};
inline constexpr ImuErrors kNavigationImu = {.gyro_noise_rad_sqrt_s = 0.002 * kDegree / kSqrtHour,
                                             .accel_noise_m_s_sqrt_s = 20 * kMicroG,
                                             .gyro_bias_rad_s = 0.01 * kDegreePerHour,
                                             .accel_bias_m_s2 = 50 * kMicroG};

class Bench {
 public:
  static constexpr double kTickS = 0.25;

  // The filter starts sure of itself, with sigmas of 0.001.
  explicit Bench(const ImuErrors& errors);

  // `measure` is called after each tick.
  void fly(const Leg& leg, const std::function<void()>& measure);
  void fuse(Source source, const Measurement& measurement);
  // The north, east and down parts of a block of three states.
  void fuse_block(Source source, int first_state, double sigma);
  void fuse_gnss();

  Health health() { return health_by(assessor_); }
  Health health_by(HealthAssessor& assessor) const;

  const LegSite site;
  Filter filter;
  ObservabilityWindow window;
  SourceTable sources;
  TimeNs now_ns = 0;

 private:
  HealthAssessor assessor_;
};

}  // namespace navd::testing
