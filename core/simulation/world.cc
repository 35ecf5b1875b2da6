#include "core/simulation/world.h"

namespace navd {

World::World(const MotionPlan& plan, const Installation& installation)
    : trajectory_(plan),
      start_ns_(plan.start_ns),
      arm_structure_m_(installation.arm_structure_m),
      structure_R_body_(matrix_from_rpy(installation.body_rpy_rad)),
      platform_R_imu_(matrix_from_rpy(installation.mounting_rpy_rad)) {}

Truth World::vehicle(TimeNs time_ns) { return structure(time_ns).at_arm(arm_structure_m_).in_axes(structure_R_body_); }

Mat3 World::body_R_imu(TimeNs time_ns) const { return gimbal_ ? gimbal_(time_ns) * platform_R_imu_ : platform_R_imu_; }

}  // namespace navd
