#include "core/geo/rotation.h"

#include <cmath>

#include "core/base/units.h"
#include "core/base/vectorised.h"

namespace navd {

Quat quat_from_rotation_vector(const Vec3& angle_rad) {
  const double a2 = angle_rad.squaredNorm();
  double cosine = 0;
  double sine_per_angle = 0;
  if (a2 < 1e-3) {  // The series is exact to rounding here, and spares the strapdown a sine and a root.
    cosine = 1 - a2 * (1.0 / 8 - a2 * (1.0 / 384 - a2 * (1.0 / 46080)));
    sine_per_angle = 0.5 - a2 * (1.0 / 48 - a2 * (1.0 / 3840 - a2 * (1.0 / 645120)));
  } else {
    const double a = std::sqrt(a2);
    cosine = std::cos(a / 2);
    sine_per_angle = std::sin(a / 2) / a;
  }
  return {cosine, sine_per_angle * angle_rad.x(), sine_per_angle * angle_rad.y(), sine_per_angle * angle_rad.z()};
}

Mat3 matrix_from_rotation_vector(const Vec3& angle_rad) {
  return quat_from_rotation_vector(angle_rad).toRotationMatrix();
}

Vec3 rotation_vector(const Quat& q) {
  const double sine = q.vec().norm();
  if (sine == 0) return Vec3::Zero();
  return q.vec() * std::copysign(2 * std::atan2(sine, std::abs(q.w())) / sine, q.w());
}

Vec3 rotation_vector(const Mat3& rotation) { return rotation_vector(Quat(rotation)); }

Mat3 matrix_from_rpy(const Vec3& rpy_rad) {
  return (Eigen::AngleAxisd(rpy_rad.z(), Vec3::UnitZ()) * Eigen::AngleAxisd(rpy_rad.y(), Vec3::UnitY()) *
          Eigen::AngleAxisd(rpy_rad.x(), Vec3::UnitX()))
      .toRotationMatrix();
}

Vec3 rpy_from_matrix(const Mat3& rotation) {
  const double cos_pitch = std::sqrt(square(rotation(2, 1)) + square(rotation(2, 2)));
  const double pitch = std::atan2(-rotation(2, 0), cos_pitch);
  if (cos_pitch < 1e-9) return {0, pitch, std::atan2(-rotation(0, 1), rotation(1, 1))};
  return {std::atan2(rotation(2, 1), rotation(2, 2)), pitch, std::atan2(rotation(1, 0), rotation(0, 0))};
}

Mat3 rotation_per_rpy(const Vec3& rpy_rad) {
  const double cos_pitch = std::cos(rpy_rad.y());
  const double cos_yaw = std::cos(rpy_rad.z());
  const double sin_yaw = std::sin(rpy_rad.z());
  Mat3 m;
  m << cos_yaw * cos_pitch, -sin_yaw, 0, sin_yaw * cos_pitch, cos_yaw, 0, -std::sin(rpy_rad.y()), 0, 1;
  return m;
}

NAVD_VECTORISED Mat3 rotate_covariance(const Mat3& rotation, const Mat3& covariance) {
  return rotation * covariance * rotation.transpose();
}

Mat3 covariance_from_sigmas(const Mat3& rotation, const Vec3& sigmas) {
  return rotate_covariance(rotation, sigmas.cwiseAbs2().asDiagonal());
}

double wrap_angle(double angle_rad) { return std::remainder(angle_rad, 2 * kPi); }

}  // namespace navd
