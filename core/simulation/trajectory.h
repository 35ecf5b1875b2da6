// Carries a planned motion over the ellipsoid. It never forms a latitude or a longitude, so it passes the poles and
// the antimeridian like any other place.
#pragma once

#include <deque>

#include "core/simulation/motion_profile.h"
#include "core/simulation/truth.h"

namespace navd {

class Trajectory {
 public:
  explicit Trajectory(const MotionPlan& plan);

  // The result depends on the time alone. It is quick within the last kKeptKnots steps of the latest time asked for;
  // an earlier time is integrated again from the start.
  Truth at(TimeNs time_ns);

  // A step that is short against all of the motion.
  [[nodiscard]] double step_s() const { return step_s_; }

 private:
  static constexpr std::size_t kKeptKnots = 1024;

  // The level axes as a quaternion (x, y, z, w), then the height.
  using Place = Eigen::Matrix<double, 5, 1>;
  struct Knot {
    Place place;
    Place rate;
  };

  [[nodiscard]] Knot knot_from(const Place& place, double elapsed_s) const;
  [[nodiscard]] Knot stepped(const Knot& from, double elapsed_s, double span_s) const;
  Place place_at(double elapsed_s);

  MotionProfile profile_;
  TimeNs start_ns_;
  double step_s_ = 0.05;
  Knot start_;
  std::deque<Knot> knots_;
  std::int64_t first_knot_ = 0;
};

}  // namespace navd
