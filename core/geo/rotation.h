// Vectors and rotations. `a_R_b` and `a_q_b` take coordinates in frame b to frame a.
#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>

namespace navd {

using Vec3 = Eigen::Vector3d;
using Mat3 = Eigen::Matrix3d;
using Quat = Eigen::Quaterniond;

// skew(a) * b is the cross product of a and b.
inline Mat3 skew(const Vec3& v) {
  Mat3 m;
  m << 0, -v.z(), v.y(), v.z(), 0, -v.x(), -v.y(), v.x(), 0;
  return m;
}

Quat quat_from_rotation_vector(const Vec3& angle_rad);
Mat3 matrix_from_rotation_vector(const Vec3& angle_rad);

// The shortest rotation vector, at most pi long.
Vec3 rotation_vector(const Quat& q);
Vec3 rotation_vector(const Mat3& rotation);

// Roll, pitch and yaw, applied as yaw, then pitch, then roll. At a pitch of 90 degrees, roll is taken as zero.
Mat3 matrix_from_rpy(const Vec3& rpy_rad);
Vec3 rpy_from_matrix(const Mat3& rotation);

// Takes small changes of roll, pitch and yaw to a rotation vector in the outer frame.
Mat3 rotation_per_rpy(const Vec3& rpy_rad);

// The covariance of `rotation * x`.
Mat3 rotate_covariance(const Mat3& rotation, const Mat3& covariance);

// The covariance of `rotation * x`, where x has independent parts.
Mat3 covariance_from_sigmas(const Mat3& rotation, const Vec3& sigmas);

// The same angle in [-pi, pi].
double wrap_angle(double angle_rad);

}  // namespace navd
