// Follows the IMU's pose in the vehicle from a gimbal's encoders, at any rate and without looking ahead.
//
// Between readings, each angle has three witnesses: its own past motion; the gyros, less the vehicle's past motion;
// and, if it stood still, the chance that it still does. They are weighed by their variances.
#pragma once

#include <array>
#include <optional>

#include "core/base/stored.h"
#include "core/gimbal/angles.h"
#include "core/gimbal/settings.h"
#include "core/sensors/mount_pose.h"

namespace navd {

// A plain value, so a copy is a snapshot. Feed it in time order, the IMU step before the angles of the same instant.
class GimbalMount {
 public:
  GimbalMount(const GimbalSettings& settings, const Mat3& platform_R_imu);

  // Angles that are no newer than the last are ignored.
  void add(const GimbalAngles& angles);

  // The IMU turned by `dtheta_imu_rad` since the last call, or since the last angles if there was none.
  void advance(TimeNs end_ns, const Vec3& dtheta_imu_rad);

  // Empty before the first angles.
  [[nodiscard]] std::optional<MountPose> pose_at(TimeNs time_ns) const;

 private:
  struct Guess {
    double angle_rad = 0;
    double rate_rad_s = 0;
    double angle_variance = 0;
    double rate_variance = 0;
  };

  // A Kalman filter of an angle, its rate and its acceleration, driven by white jerk.
  struct Track {
    Vec3 state = Vec3::Zero();
    Mat3 covariance = Mat3::Zero();
    double jerk_density = 0;   // rad^2/s^5
    double mean_surprise = 1;  // Of the last few squared innovations, over their variances.

    void start(double angle_rad, const Vec3& variances);
    void update(double dt_s, double angle_rad, double variance);
    void learn_jerk(double dt_s, double angle_rad, double variance);
    [[nodiscard]] Guess after(double dt_s, double horizon_s) const;

    NAVD_STORED(state, covariance, jerk_density, mean_surprise);
  };

  // The size of what is too quick in the gyros' rate to be a gimbal's move or a vehicle's manoeuvre.
  struct Vibration {
    double slow_rad_s = 0;
    double slow_remainder_rad_s = 0;
    double median_rad_s = 0;  // Unlike a mean, it passes over the corners of a profile.

    void add(double dt_s, double rate_rad_s);
    [[nodiscard]] double rate_variance() const;
    [[nodiscard]] double angle_variance() const;

    NAVD_STORED(slow_rad_s, slow_remainder_rad_s, median_rad_s);
  };

  struct Axis {
    Track gimbal;
    Track vehicle;  // Of `gyro_rad` less the gimbal's angle.
    Vibration vibration;
    double gyro_rad = 0;      // The integral of the gyros' rate about this axis.
    double mean_rad_s = 0;    // That rate over the last step,
    double gyro_rad_s = 0;    // and at its end.
    double corner_rad_s = 0;  // What a change of slope may have put into that.
    double reading_rad = 0;   // The last, unwrapped.
    bool still = false;

    NAVD_STORED(gimbal, vehicle, vibration, gyro_rad, mean_rad_s, gyro_rad_s, corner_rad_s, reading_rad, still);
  };

  [[nodiscard]] bool gyros_cover(TimeNs time_ns) const;
  [[nodiscard]] double gyro_angle(const Axis& axis, TimeNs time_ns) const;
  [[nodiscard]] Guess guess(const Axis& axis, TimeNs time_ns) const;
  void add_reading(Axis& axis, TimeNs time_ns, double angle_rad) const;

  Mat3 platform_R_imu_;
  double encoder_variance_;
  double max_rate_rad_s_;
  double max_accel_rad_s2_;
  std::array<Axis, 2> axes_;
  std::optional<TimeNs> reading_ns_;
  std::optional<TimeNs> gyro_ns_;
  double reading_interval_s_ = 0;
  double step_s_ = 0;
  bool vehicle_tracked_ = false;  // The gyros covered the last reading.

  NAVD_STORED(axes_, reading_ns_, gyro_ns_, reading_interval_s_, step_s_, vehicle_tracked_);
  NAVD_NOT_STORED(platform_R_imu_, encoder_variance_, max_rate_rad_s_, max_accel_rad_s2_);
};

}  // namespace navd
