#include <gtest/gtest.h>

#include <GeographicLib/NormalGravity.hpp>

#include "core/base/statistics.h"
#include "core/base/units.h"
#include "core/geo/earth.h"
#include "core/geo/time.h"

namespace navd {
namespace {

TEST(Rotation, VectorSurvivesARoundTripFromZeroToPi) {
  const Vec3 axis = Vec3(1, -2, 3).normalized();
  for (const double angle : {0.0, 1e-12, 1e-5, 0.0316, 0.0317, 1.0, kPi - 1e-9}) {
    const Quat q = quat_from_rotation_vector(angle * axis);
    EXPECT_LT(q.angularDistance(Quat(Eigen::AngleAxisd(angle, axis))), 1e-15) << angle;
    EXPECT_LT((rotation_vector(q) - angle * axis).norm(), 1e-14) << angle;
    EXPECT_LT((rotation_vector(Quat(-q.coeffs())) - angle * axis).norm(), 1e-14) << angle;
  }
}

TEST(Rotation, AnglesDescribeTheSameAttitudeAtAnyPitch) {
  for (const double pitch_deg : {-90.0, -30.0, 0.0, 89.999, 90.0}) {
    const Mat3 rotation = matrix_from_rpy({0.3, pitch_deg * kDegree, -2});
    EXPECT_LT((matrix_from_rpy(rpy_from_matrix(rotation)) - rotation).norm(), 1e-9) << pitch_deg;
  }
}

TEST(Rotation, SmallAngleChangesMatchANumericalDerivative) {
  const Vec3 rpy(0.4, -0.7, 2.1);
  const Vec3 change(1e-7, -2e-7, 3e-7);
  const Mat3 turn = matrix_from_rpy(rpy + change) * matrix_from_rpy(rpy).transpose();
  EXPECT_LT((rotation_vector(turn) - rotation_per_rpy(rpy) * change).norm(), 1e-12);
}

TEST(Earth, GravityIsWgs84NormalGravity) {
  for (const double lat_deg : {-90.0, -33.0, 0.0, 45.0, 71.0}) {
    for (const double height_m : {-400.0, 0.0, 20000.0}) {
      const Vec3 p = ecef_from_geodetic({lat_deg * kDegree, 2.0, height_m});
      Vec3 expected;
      GeographicLib::NormalGravity::WGS84().U(p.x(), p.y(), p.z(), expected.x(), expected.y(), expected.z());
      EXPECT_LT((gravity_ecef(p) - expected).norm(), 2e-9) << lat_deg;
    }
  }
}

TEST(Earth, GravityGradientMatchesANumericalOne) {
  const Vec3 p = ecef_from_geodetic({0.7, -1.9, 500});
  const Vec3 step(30, -20, 50);
  const Vec3 change = gravity_ecef(p + step) - gravity_ecef(p);
  EXPECT_LT((gravity_gradient_ecef(p) * step - change).norm(), 1e-4 * change.norm());
}

TEST(Earth, DownIsTheEllipsoidNormal) {
  const Vec3 p = ecef_from_geodetic({-0.6, 3.1, 100});
  const LocalFrame frame = local_frame_at(p);
  EXPECT_NEAR(geodetic_from_ecef(p + 40 * frame.down_ecef()).height_m, 60, 1e-6);
  EXPECT_GT(geodetic_from_ecef(p + frame.ecef_R_ned.col(0)).lat_rad, -0.6);
  EXPECT_NEAR(frame.ecef_R_ned.determinant(), 1, 1e-14);
}

TEST(Time, CalendarsCountLeapSeconds) {
  const TimeNs new_year = time_from_utc_calendar({2017, 1, 1}).value();
  EXPECT_EQ(new_year, 1930 * kWeekNs + 18 * kSecondNs);
  EXPECT_EQ(gps_minus_utc_s(new_year), 18);
  EXPECT_EQ(gps_minus_utc_s(new_year - 2 * kSecondNs), 17);
  EXPECT_EQ(gps_calendar(new_year).second, 18);
  EXPECT_FALSE(time_from_gps_calendar({2023, 2, 29}));
}

TEST(Statistics, QuantilesMatchTables) {
  EXPECT_NEAR(normal_quantile(0.025), 1.959964, 1e-6);
  EXPECT_NEAR(chi_square_quantile(0.001, 1), 10.828, 1e-3);
  EXPECT_NEAR(chi_square_quantile(0.05, 3), 7.815, 1e-3);
  EXPECT_NEAR(chi_square_quantile(0.99, 100), 70.065, 1e-3);
}

TEST(Earth, TheLocalFrameAgreesWithGeographicLibAtAnyPlaceAndHeight) {
  for (const double lat_deg : {-90.0, -89.9999, -45.0, 0.0, 1e-7, 23.0, 67.0, 89.99999, 90.0}) {
    for (const double height_m : {-3e6, -6e5, -400.0, 0.0, 1e4, 4e5, 6e6, 3.6e7}) {
      const Vec3 position_ecef_m = ecef_from_geodetic({lat_deg * kDegree, lat_deg / 30, height_m});
      const Geodetic place = geodetic_from_ecef(position_ecef_m);
      const LocalFrame local = local_frame_at(position_ecef_m);
      EXPECT_NEAR(local.place.lat_rad, place.lat_rad, 1e-14) << lat_deg << " " << height_m;
      EXPECT_NEAR(local.place.height_m, place.height_m, 1e-7) << lat_deg << " " << height_m;
      EXPECT_NEAR(local.place.lon_rad, place.lon_rad, 1e-14);
      EXPECT_LT((local.ecef_R_ned - ecef_R_ned_at(place)).norm(), 1e-13);
    }
  }
}

}  // namespace
}  // namespace navd
