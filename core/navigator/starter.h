// Gathers what a filter needs to start: a position, and a vertical or a whole attitude.
#pragma once

#include <optional>

#include "core/aiding/seed.h"
#include "core/base/stored.h"
#include "core/inertial/strapdown.h"
#include "core/navigator/config.h"
#include "core/sensors/mount_pose.h"

namespace navd {

// Covers the acceleration that levelling takes for gravity.
inline constexpr double kLevellingSigmaRad = 4 * kDegree;

struct Start {
  Seed seed;  // With every part set.
  bool heading_known = false;
  bool at_rest = false;  // Nothing but a configured place is known, so the vehicle is taken to be there still.
};

class Starter {
 public:
  void advance(const ImuStep& step);

  // The configured state held `age_s` ago.
  void configure(const InitialState& initial, const MountPose& mount, double age_s);
  [[nodiscard]] bool configured() const { return initial_.place.has_value(); }
  // What is measured replaces what is configured.
  void add(const Seed& seed);

  [[nodiscard]] std::optional<Start> start(Platform platform) const;

  // With an arbitrary heading. Empty until the specific force has been averaged for long enough.
  [[nodiscard]] std::optional<Mat3> level_ned_R_imu() const;

 private:
  // The IMU has run since the initial state's time, as while a gimbal's first angles are awaited. What it felt then
  // bounds how much that state has aged.
  [[nodiscard]] bool watched() const { return levelled_s_ > 0 && levelled_s_ >= initial_age_s_ - 1e-6; }
  [[nodiscard]] bool find_attitude(const Mat3& ecef_R_ned, Start& start) const;
  void find_velocity(Platform platform, const Mat3& ecef_R_ned, Start& start) const;

  InitialState initial_;
  double initial_age_s_ = 0;
  Mat3 initial_ned_R_imu_ = Mat3::Identity();  // Carried on by the gyros, like the seed's attitude.
  Seed seed_;                                  // Its position and velocity hold only for the present instant.
  double attitude_age_s_ = 0;
  Vec3 force_imu_m_s_ = Vec3::Zero();  // A fading sum, in the IMU's present axes.
  double levelled_s_ = 0;
  double turned_rad_ = 0;
  Vec3 last_force_imu_m_s2_ = Vec3::Zero();

  NAVD_STORED(initial_, initial_age_s_, initial_ned_R_imu_, seed_, attitude_age_s_, force_imu_m_s_, levelled_s_,
              turned_rad_, last_force_imu_m_s2_);
};

}  // namespace navd
