// What simulated sensors look at: the true motion of a structure, of the IMU's place on it, and of the IMU itself.
#pragma once

#include <functional>

#include "core/simulation/trajectory.h"

namespace navd {

// Where the IMU really is. The structure's reference point and axes are those of the plan, and of a master INS.
struct Installation {
  Vec3 arm_structure_m = Vec3::Zero();   // From the reference point to the IMU.
  Vec3 body_rpy_rad = Vec3::Zero();      // Of the navigated vehicle's axes in the structure's, as for a slave.
  Vec3 mounting_rpy_rad = Vec3::Zero();  // Of the IMU in the vehicle, or on the gimbal's platform.
};

class World {
 public:
  // A gimbal's true body_R_platform. It is asked about times inside the IMU interval that is being simulated, in any
  // order, and a little past its end where the IMU gives rates. It must be continuous in time.
  using Gimbal = std::function<Mat3(TimeNs)>;

  World(const MotionPlan& plan, const Installation& installation);

  [[nodiscard]] TimeNs start_ns() const { return start_ns_; }
  [[nodiscard]] double step_s() const { return trajectory_.step_s(); }

  Truth structure(TimeNs time_ns) { return trajectory_.at(time_ns); }
  // What a navigator should report: the IMU's position and velocity, in the vehicle's axes.
  Truth vehicle(TimeNs time_ns);
  [[nodiscard]] Mat3 body_R_imu(TimeNs time_ns) const;

  // Before the first IMU sample.
  void set_gimbal(Gimbal gimbal) { gimbal_ = std::move(gimbal); }

 private:
  Trajectory trajectory_;
  TimeNs start_ns_;
  Vec3 arm_structure_m_;
  Mat3 structure_R_body_;
  Mat3 platform_R_imu_;
  Gimbal gimbal_;
};

}  // namespace navd
