#include "core/simulation/trajectory.h"

#include <algorithm>
#include <cmath>

#include "core/base/units.h"

namespace navd {
namespace {

constexpr double kFlattening = 1 / 298.257223563;
constexpr double kEccentricity2 = kFlattening * (2 - kFlattening);

Quat level_axes(const Eigen::Matrix<double, 5, 1>& place) { return Quat(place.head<4>().normalized()); }

double east_radius_m(double sin_lat) { return kEarthRadiusM / std::sqrt(1 - kEccentricity2 * square(sin_lat)); }

// How fast level axes must tilt to stay level. `pole_level` is the Earth's axis in them.
Vec3 transport_rate(const Vec3& pole_level, double height_m, const Vec3& velocity_level_m_s) {
  const double east_m = east_radius_m(pole_level.z());
  const double cubed_m = east_m * square(east_m / kEarthRadiusM);
  const double north_m = cubed_m * (1 - kEccentricity2);
  // The meridian's extra curvature, divided by the squared cosine of latitude that `pole` brings back.
  const double extra = cubed_m * kEccentricity2 / ((north_m + height_m) * (east_m + height_m));
  const Eigen::Vector2d pole = pole_level.head<2>();
  const Eigen::Vector2d velocity = velocity_level_m_s.head<2>();
  const Eigen::Vector2d tilt = velocity / (east_m + height_m) + extra * pole.dot(velocity) * pole;
  return {tilt.y(), -tilt.x(), 0};
}

}  // namespace

Trajectory::Trajectory(const MotionPlan& plan) : profile_(plan), start_ns_(plan.start_ns) {
  for (const Oscillation& wave : plan.oscillations) step_s_ = std::min(step_s_, wave.period_s / 12);
  for (const Segment& segment : plan.segments) {
    if (segment.duration_s <= 0) continue;
    step_s_ = std::min({step_s_, segment.weave_period_s / 12, segment.ramp_s / 8, segment.duration_s / 16});
  }
  Place place;
  place << Quat(ecef_R_ned_at(plan.place)).coeffs(), plan.place.height_m;
  start_ = knot_from(place, 0);
  knots_ = {start_};
}

Trajectory::Knot Trajectory::knot_from(const Place& place, double elapsed_s) const {
  const Vec3 velocity = profile_.at(elapsed_s).velocity_level_m_s;
  const Quat ecef_q_level = level_axes(place);
  const Vec3 half = transport_rate(ecef_q_level.conjugate() * Vec3::UnitZ(), place[4], velocity) / 2;
  Knot knot{.place = place};
  knot.rate << (ecef_q_level * Quat(0, half.x(), half.y(), half.z())).coeffs(), -velocity.z();
  return knot;
}

// One step of fourth-order Runge-Kutta.
Trajectory::Knot Trajectory::stepped(const Knot& from, double elapsed_s, double span_s) const {
  const Place k2 = knot_from(from.place + span_s / 2 * from.rate, elapsed_s + span_s / 2).rate;
  const Place k3 = knot_from(from.place + span_s / 2 * k2, elapsed_s + span_s / 2).rate;
  const Place k4 = knot_from(from.place + span_s * k3, elapsed_s + span_s).rate;
  return knot_from(from.place + span_s / 6 * (from.rate + 2 * (k2 + k3) + k4), elapsed_s + span_s);
}

Trajectory::Place Trajectory::place_at(double elapsed_s) {
  if (elapsed_s < 0) {
    const int steps = static_cast<int>(std::ceil(-elapsed_s / step_s_));
    Knot knot = start_;
    for (int i = 0; i < steps; ++i) knot = stepped(knot, i * elapsed_s / steps, elapsed_s / steps);
    return knot.place;
  }
  const auto index = static_cast<std::int64_t>(elapsed_s / step_s_);
  if (index < first_knot_) {
    knots_ = {start_};
    first_knot_ = 0;
  }
  for (std::int64_t last = first_knot_ + std::ssize(knots_) - 1; last <= index; ++last) {
    knots_.push_back(stepped(knots_.back(), static_cast<double>(last) * step_s_, step_s_));
    if (knots_.size() > kKeptKnots) {
      knots_.pop_front();
      ++first_knot_;
    }
  }
  // Cubic Hermite interpolation.
  const Knot& a = knots_[index - first_knot_];
  const Knot& b = knots_[index - first_knot_ + 1];
  const double x = elapsed_s / step_s_ - static_cast<double>(index);
  return a.place + x * x * (3 - 2 * x) * (b.place - a.place) + step_s_ * x * (1 - x) * ((1 - x) * a.rate - x * b.rate);
}

Truth Trajectory::at(TimeNs time_ns) {
  const double elapsed_s = to_seconds(time_ns - start_ns_);
  const Place place = place_at(elapsed_s);
  const double height_m = place[4];
  const LevelMotion motion = profile_.at(elapsed_s);
  const Mat3 ecef_R_level = level_axes(place).toRotationMatrix();
  const Vec3 up = -ecef_R_level.col(2);
  const double east_m = east_radius_m(up.z());
  const Vec3 tilt_rate = transport_rate(ecef_R_level.row(2), height_m, motion.velocity_level_m_s);
  return {.time_ns = time_ns,
          .position_ecef_m = (east_m + height_m) * up - Vec3(0, 0, kEccentricity2 * east_m * up.z()),
          .velocity_ecef_m_s = ecef_R_level * motion.velocity_level_m_s,
          .ecef_R_body = ecef_R_level * motion.level_R_body,
          .rate_body_rad_s = motion.rate_body_rad_s + motion.level_R_body.transpose() * tilt_rate};
}

}  // namespace navd
