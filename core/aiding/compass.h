// What the sensors of heading share.
#pragma once

#include <functional>
#include <optional>

#include "core/aiding/fusion.h"
#include "core/base/stored.h"

namespace navd {

// Adds the sensitivity of an angle that a vector, fixed in the vehicle, makes with the local axes. `gradient_ecef` is
// that of the angle with the vector.
void add_direction_terms(const Vec3& vector_ecef, const Vec3& gradient_ecef, const Body& body, Row& row);

// The gradient of a vector's azimuth.
Vec3 azimuth_gradient(const Vec3& vector_ecef, const Body& body);

// Decides who is wrong when a compass and the rest disagree.
//
// If the compass stays gated, the filter is wrong, provided that nothing else has lately vouched for its heading and
// the compass has disagreed for longer than it had agreed. If instead the compass gave the heading and the solution
// keeps being reset to GNSS, the compass is distrusted, and the heading is sought again without it.
class CompassReferee {
 public:
  // The first row that `measure` gives is a heading. A compass that has been gated for `most_patience_s` needn't wait
  // longer.
  void fuse(Source source, const std::function<Measurement()>& measure, double most_patience_s, Fusion& fusion);

 private:
  bool recover(Source source, const Measurement& measurement, double most_patience_s, Fusion& fusion);
  bool agrees_through_manoeuvre(bool agrees, const Fusion& fusion);
  bool misleads(Source source, const Fusion& fusion);
  void retry(Source source, const Measurement& measurement, Fusion& fusion);

  std::optional<TimeNs> since_ns_;  // The first reading, or the last reset.
  std::optional<TimeNs> vouched_ns_;
  bool known_before_ = false;  // The heading was good before the compass spoke.
  bool proven_ = false;        // It has agreed with GNSS through a manoeuvre.
  // Of an unbroken spell of agreement: the velocity at its start, and when that had changed by enough.
  std::optional<Vec3> agreed_from_ecef_m_s_;
  std::optional<TimeNs> manoeuvred_ns_;
  std::optional<TimeNs> jumped_ns_;  // The last reset to GNSS.
  int jumps_ = 0;                    // Such resets under way, each soon after the last.

  NAVD_STORED(since_ns_, vouched_ns_, known_before_, proven_, agreed_from_ecef_m_s_, manoeuvred_ns_, jumped_ns_,
              jumps_);
};

}  // namespace navd
