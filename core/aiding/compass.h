// What the sensors of heading share.
#pragma once

#include <optional>

#include "core/aiding/fusion.h"
#include "core/base/stored.h"

namespace navd {

// Adds the sensitivity of an angle that a vector, fixed in the vehicle, makes with the local axes. `gradient_ecef` is
// that of the angle with the vector.
void add_direction_terms(const Vec3& vector_ecef, const Vec3& gradient_ecef, const Body& body, Row& row);

// The gradient of a vector's azimuth.
Vec3 azimuth_gradient(const Vec3& vector_ecef, const Body& body);

// Decides who is wrong when a compass stays gated. The filter is, if nothing else has lately vouched for its heading,
// and the compass has disagreed for longer than it had agreed.
class CompassReferee {
 public:
  // The first row of the measurement is a heading. A compass that has disagreed for `most_patience_s` needn't wait
  // longer. Returns whether the heading was reset, which outdates the measurement.
  bool recover(Source source, const Measurement& measurement, double most_patience_s, Fusion& fusion);

 private:
  std::optional<TimeNs> since_ns_;  // The first reading, or the last reset.
  std::optional<TimeNs> vouched_ns_;
  bool known_before_ = false;  // The heading was good before the compass spoke.

  NAVD_STORED(since_ns_, vouched_ns_, known_before_);
};

}  // namespace navd
