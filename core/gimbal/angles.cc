#include "core/gimbal/angles.h"

#include <cmath>

namespace navd {

Mat3 body_R_platform(const PerAxis& angles_rad) {
  const Quat outer(Eigen::AngleAxisd(angles_rad[kOuterAxis], Vec3::UnitX()));
  const Quat inner(Eigen::AngleAxisd(-angles_rad[kInnerAxis], Vec3::UnitZ()));
  return (outer * inner).toRotationMatrix();
}

Vec3 inner_axis_body(double outer_rad) { return {0, std::sin(outer_rad), -std::cos(outer_rad)}; }

Vec3 platform_rate_body(double outer_rad, const PerAxis& rates_rad_s) {
  return Vec3::UnitX() * rates_rad_s[kOuterAxis] + inner_axis_body(outer_rad) * rates_rad_s[kInnerAxis];
}

}  // namespace navd
