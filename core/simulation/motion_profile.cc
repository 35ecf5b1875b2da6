#include "core/simulation/motion_profile.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/units.h"

namespace navd {
namespace {

// A quantity with its derivative in time.
struct Signal {
  double value = 0;
  double rate = 0;
};

Signal operator+(Signal a, Signal b) { return {a.value + b.value, a.rate + b.rate}; }
Signal operator*(double k, Signal a) { return {k * a.value, k * a.rate}; }
Signal operator*(Signal a, Signal b) { return {a.value * b.value, a.rate * b.value + a.value * b.rate}; }

// How a segment's changes are spread over its time.
struct Shape {
  Signal window;    // Rises from 0 to 1 over the first ramp, and falls back over the last.
  Signal progress;  // The window's integral, scaled to end at 1.
  double peak_progress_rate = 0;
};

Shape shape_at(const Segment& segment, double time_s) {
  const double ramp_s = std::min(segment.ramp_s, segment.duration_s / 2);
  const double t = std::clamp(time_s, 0.0, segment.duration_s);
  const bool falling = t > segment.duration_s / 2;
  const double from_edge_s = falling ? segment.duration_s - t : t;
  const double x = std::min(from_edge_s / ramp_s, 1.0);
  // A quintic step, so that jerk and angular acceleration are continuous too.
  const double step = x * x * x * (10 + x * (6 * x - 15));
  const double step_rate = 30 * square(x * (1 - x)) / ramp_s;
  const double area_s = ramp_s * square(x * x) * (2.5 + x * (x - 3)) + std::max(from_edge_s - ramp_s, 0.0);
  const double peak = 1 / (segment.duration_s - ramp_s);
  return {{step, falling ? -step_rate : step_rate}, {falling ? 1 - area_s * peak : area_s * peak, step * peak}, peak};
}

Signal sine(double time_s, double period_s, double phase_rad) {
  const double frequency_rad_s = 2 * kPi / period_s;
  const double angle_rad = frequency_rad_s * time_s + phase_rad;
  return {std::sin(angle_rad), frequency_rad_s * std::cos(angle_rad)};
}

// Smooth through zero speed, and 95% at `full_m_s`.
Signal gain_with_speed(Signal speed_squared, double full_m_s) {
  if (full_m_s <= 0) return {1, 0};
  const double knee = square(full_m_s) / 19;
  const double per_sum = 1 / (speed_squared.value + knee);
  return {speed_squared.value * per_sum, speed_squared.rate * knee * square(per_sum)};
}

Vec3 turned_about_down(double angle_rad, const Vec3& v) {
  const double c = std::cos(angle_rad);
  const double s = std::sin(angle_rad);
  return {c * v.x() - s * v.y(), s * v.x() + c * v.y(), v.z()};
}

LevelMotion with_attitude(const Vec3& velocity_level_m_s, Signal roll, Signal pitch, Signal yaw) {
  const double sr = std::sin(roll.value);
  const double cr = std::cos(roll.value);
  const double sp = std::sin(pitch.value);
  const double cp = std::cos(pitch.value);
  const double sy = std::sin(yaw.value);
  const double cy = std::cos(yaw.value);
  LevelMotion motion;
  motion.velocity_level_m_s = velocity_level_m_s;
  motion.level_R_body.col(0) = Vec3(cp * cy, cp * sy, -sp);
  motion.level_R_body.col(1) = Vec3(sr * sp * cy - cr * sy, sr * sp * sy + cr * cy, sr * cp);
  motion.level_R_body.col(2) = motion.level_R_body.col(0).cross(motion.level_R_body.col(1));
  motion.rate_body_rad_s = {roll.rate - sp * yaw.rate, cr * pitch.rate + sr * cp * yaw.rate,
                            cr * cp * yaw.rate - sr * pitch.rate};
  return motion;
}

}  // namespace

double MotionPlan::duration_s() const {
  double total_s = 0;
  for (const Segment& segment : segments) total_s += segment.duration_s;
  return total_s;
}

MotionProfile::MotionProfile(const MotionPlan& plan) : oscillations_(plan.oscillations), banks_(plan.banks) {
  Kept kept{.speeds_m_s = {plan.speed_m_s, 0, 0}, .course_rad = plan.heading_rad};
  legs_.push_back({-1, {.duration_s = 1}, kept, kept});
  double start_s = 0;
  for (const Segment& segment : plan.segments) {
    if (segment.duration_s <= 0) continue;
    const Kept from = kept;
    kept.speeds_m_s = {segment.speed_m_s.value_or(from.speeds_m_s.x()),
                       segment.side_speed_m_s.value_or(from.speeds_m_s.y()),
                       segment.up_speed_m_s.value_or(from.speeds_m_s.z())};
    kept.roll_rad = segment.roll_rad.value_or(from.roll_rad);
    kept.pitch_rad = segment.pitch_rad.value_or(from.pitch_rad);
    kept.course_rad += segment.turn_rad;
    kept.crab_rad += segment.spin_rad;
    legs_.push_back({start_s, segment, from, kept});
    start_s += segment.duration_s;
  }
}

LevelMotion MotionProfile::at(double elapsed_s) const {
  const Leg& leg = *std::prev(std::ranges::upper_bound(legs_.begin() + 1, legs_.end(), elapsed_s, {}, &Leg::start_s));
  const Segment& segment = leg.segment;
  const double time_s = elapsed_s - leg.start_s;
  const Shape shape = shape_at(segment, time_s);
  const auto blend = [&](double from, double to) { return Signal{from, 0} + (to - from) * shape.progress; };

  const Signal along = blend(leg.from.speeds_m_s.x(), leg.to.speeds_m_s.x());
  const Signal side = blend(leg.from.speeds_m_s.y(), leg.to.speeds_m_s.y());
  const Signal up = blend(leg.from.speeds_m_s.z(), leg.to.speeds_m_s.z());
  const Signal pitch = blend(leg.from.pitch_rad, leg.to.pitch_rad) + segment.climb_rad * shape.window;
  Signal course = blend(leg.from.course_rad, leg.to.course_rad);
  Signal turn_rate = segment.turn_rad * shape.peak_progress_rate * shape.window;
  if (segment.weave_rad != 0) {
    const Signal swing = segment.weave_rad * sine(time_s, segment.weave_period_s, 0);
    course = course + swing * shape.window;
    turn_rate = turn_rate + Signal{swing.rate, -square(2 * kPi / segment.weave_period_s) * swing.value} * shape.window;
  }
  Signal roll = blend(leg.from.roll_rad, leg.to.roll_rad);
  if (banks_) {
    const Signal lean = (1 / kStandardGravity) * along * turn_rate;
    roll = roll + Signal{std::atan(lean.value), lean.rate / (1 + square(lean.value))};
  }

  std::array<Signal, 3> rpy = {roll, pitch, course + blend(leg.from.crab_rad, leg.to.crab_rad)};
  Vec3 velocity(along.value * std::cos(pitch.value), side.value, -along.value * std::sin(pitch.value) - up.value);
  const Signal speed_squared = along * along + side * side;
  for (const Oscillation& wave : oscillations_) {
    const Signal offset = wave.amplitude * gain_with_speed(speed_squared, wave.full_at_speed_m_s) *
                          sine(elapsed_s, wave.period_s, wave.phase_rad);
    const int axis = static_cast<int>(wave.axis);
    if (wave.axis <= Oscillation::Axis::kYaw) {
      rpy[axis] = rpy[axis] + offset;
    } else {
      velocity[axis - 3] += offset.rate;
    }
  }
  return with_attitude(turned_about_down(course.value, velocity), rpy[0], rpy[1], rpy[2]);
}

}  // namespace navd
