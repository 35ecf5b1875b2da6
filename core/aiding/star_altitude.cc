#include "core/aiding/star_altitude.h"

#include <algorithm>

#include "core/base/units.h"
#include "core/celestial/sky.h"

namespace navd {

Measurement star_altitude_measurement(const PositionCircle& circle, const Body& body,
                                      const Mat3& position_covariance_ecef_m2, int ut1_state) {
  const Mat3& ecef_R_ned = body.local.ecef_R_ned;
  const Vec3 up = -body.local.down_ecef();
  const Vec3 star_ned = ecef_R_ned.transpose() * circle.star_ecef;
  const Eigen::Vector2d bearing = star_ned.head<2>().normalized();
  const Eigen::Vector2d per_metre = bearing.cwiseQuotient(metres_per_radian(body.local.place));
  const Vec3 towards_ecef = ecef_R_ned.leftCols<2>() * bearing;

  Measurement measurement(1);
  measurement.channel = circle.channel;
  Row& row = measurement.rows[0];
  row.residual = circle.residual_rad(up);
  row.add(kPositionState, ecef_R_ned.leftCols<2>() * per_metre);
  // A later UT1 turns the sky as if the observer stood further east.
  if (ut1_state != kNoState) row.add(ut1_state, earth_rate_ecef().cross(up).dot(towards_ecef));

  // An error x along the circle lowers the star by x^2 tan(altitude) / 2, and at the zenith by x itself.
  const Vec3 along = up.cross(towards_ecef) / body.position_ecef_m.norm();
  const double along_rad2 = along.dot(position_covariance_ecef_m2 * along);
  const double tan2 = square(star_ned.z()) / std::max(star_ned.head<2>().squaredNorm(), 1e-30);
  measurement.noise(0, 0) = square(circle.sigma_rad) + along_rad2 * std::min(0.75 * tan2 * along_rad2, 1.0);
  return measurement;
}

}  // namespace navd
