// A planned motion: a start, manoeuvres one after another, and rocking on top of them.
#pragma once

#include <optional>
#include <vector>

#include "core/geo/earth.h"
#include "core/geo/time.h"

namespace navd {

// Any of its changes may be combined. With none, the vehicle rests or cruises along a geodesic.
struct Segment {
  double duration_s = 0;
  double ramp_s = 2;  // How long rates take to build up and to die down. At most half the duration is used.

  // Reached at the end, and kept afterwards.
  std::optional<double> speed_m_s;       // Along the course and the pitch. Below zero is reverse.
  std::optional<double> side_speed_m_s;  // To the right of the course.
  std::optional<double> up_speed_m_s;    // Straight up, as a drone climbs.
  std::optional<double> roll_rad;
  std::optional<double> pitch_rad;

  double turn_rad = 0;  // Of course and nose, to the right.
  double spin_rad = 0;  // Of the nose alone.

  // Held between the ramps, and gone by the end.
  double climb_rad = 0;  // Added to the pitch.
  double weave_rad = 0;  // The amplitude of a swing about the course.
  double weave_period_s = 10;
};

// Waves, wind on a parked vehicle, a rough road or a walker's gait.
struct Oscillation {
  enum class Axis { kRoll, kPitch, kYaw, kSurge, kSway, kHeave };
  Axis axis = Axis::kRoll;
  double amplitude = 0;  // In radians or metres.
  double period_s = 1;
  double phase_rad = 0;
  // Above zero, the oscillation grows from nothing at rest to its amplitude at about this speed.
  double full_at_speed_m_s = 0;
};

struct MotionPlan {
  TimeNs start_ns = 1'457'000'000 * kSecondNs;
  Geodetic place;
  double heading_rad = 0;
  double speed_m_s = 0;
  bool banks = false;  // Leans into turns, as an aircraft does.
  std::vector<Segment> segments;
  std::vector<Oscillation> oscillations;

  [[nodiscard]] double duration_s() const;
};

}  // namespace navd
