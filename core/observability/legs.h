// Ideal stretches of motion, for asking what a vehicle would see if it moved so.
#pragma once

#include "core/geo/earth.h"
#include "core/observability/step.h"

namespace navd {

// A stretch over which F and H are taken as constant.
struct Leg {
  double duration_s = 0;
  Vec3 rpy_rad = Vec3::Zero();                  // Of the vehicle, in the middle of the leg.
  Vec3 acceleration_level_m_s2 = Vec3::Zero();  // Ahead, to the right and down, in level axes.
  Vec3 rate_body_rad_s = Vec3::Zero();          // Relative to the Earth.
};

// Where legs are flown, and how the IMU sits.
class LegSite {
 public:
  LegSite(const Vec3& position_ecef_m, const Mat3& body_R_imu);

  [[nodiscard]] const Mat3& ecef_R_ned() const { return ecef_R_ned_; }

  // A step with the leg's motion and no rows yet.
  [[nodiscard]] Step step_of(const Leg& leg) const;

  // Adds a master's velocity to the step of a leg. `lever_state` is the first of three, or kNoState.
  void add_master_velocity(const Leg& leg, int lever_state, double information, Step& step) const;

 private:
  Vec3 position_ecef_m_;
  Vec3 gravity_ecef_m_s2_;
  Mat3 ecef_R_ned_;
  Mat3 body_R_imu_;
};

// The first of the master's three lever arm states, or kNoState.
int master_lever_state(const StateLayout& layout);

}  // namespace navd
