#include "core/aiding/star_fix.h"

#include "core/base/units.h"

namespace navd {

Measurement star_fix_measurement(const StarFix& fix, const Body& body, int ut1_state) {
  const double height_m = body.local.place.height_m;
  const Vec3 offset_m = ecef_from_geodetic({fix.place.lat_rad, fix.place.lon_rad, height_m}) - body.position_ecef_m;
  const Vec3 fix_up = up_at(fix.place);
  const Vec3 up = -body.local.down_ecef();
  // The vertical of a fix on the far side of the Earth may pass close by, so only its distance counts.
  const Vec3 reach_m = fix_up.dot(up) > 0.5 ? Vec3(offset_m - fix_up * offset_m.dot(up) / fix_up.dot(up))
                                            : Vec3(body.local.ecef_R_ned.col(0) * offset_m.norm());

  Measurement measurement(2);
  for (int axis = 0; axis < 2; ++axis) {
    const Vec3 along = body.local.ecef_R_ned.col(axis);
    Row& row = measurement.rows[axis];
    row.residual = along.dot(reach_m);
    row.add(kPositionState, along);
    if (ut1_state != kNoState) row.add(ut1_state, along.dot(earth_rate_ecef().cross(body.position_ecef_m)));
  }
  measurement.noise.topLeftCorner<2, 2>() =
      rotate_covariance(body.local.ecef_R_ned.transpose(), fix_covariance_ecef(fix, height_m, 0, 0))
          .topLeftCorner<2, 2>();
  return measurement;
}

Mat3 fix_covariance_ecef(const StarFix& fix, double height_m, double height_sigma_m, double ut1_sigma_s) {
  Mat3 covariance_ned_m2 = Mat3::Zero();
  covariance_ned_m2.topLeftCorner<2, 2>() = fix.covariance_m2(height_m, ut1_sigma_s);
  covariance_ned_m2(2, 2) = square(height_sigma_m);
  return rotate_covariance(ecef_R_ned_at(fix.place), covariance_ned_m2);
}

}  // namespace navd
