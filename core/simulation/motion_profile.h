// A plan's velocity and attitude at any time, in closed form, in level axes that don't turn about the vertical.
#pragma once

#include "core/simulation/motion_plan.h"

namespace navd {

// The level axes are north, east and down at the start.
struct LevelMotion {
  Vec3 velocity_level_m_s;
  Mat3 level_R_body;
  Vec3 rate_body_rad_s;  // Relative to the level axes.
};

class MotionProfile {
 public:
  explicit MotionProfile(const MotionPlan& plan);

  // Before the first segment and after the last, the motion is steady.
  [[nodiscard]] LevelMotion at(double elapsed_s) const;

 private:
  // What one segment leaves to the next.
  struct Kept {
    Vec3 speeds_m_s = Vec3::Zero();  // Along, to the right, up.
    double roll_rad = 0;
    double pitch_rad = 0;
    double course_rad = 0;
    double crab_rad = 0;
  };
  struct Leg {
    double start_s;
    Segment segment;
    Kept from;
    Kept to;
  };

  std::vector<Leg> legs_;
  std::vector<Oscillation> oscillations_;
  bool banks_;
};

}  // namespace navd
