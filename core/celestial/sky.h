// Apparent places of stars in Earth-fixed axes, through ERFA's IAU 2006/2000A models.
#pragma once

#include "core/base/stored.h"
#include "core/celestial/settings.h"
#include "core/celestial/star.h"
#include "core/geo/earth.h"
#include "core/geo/time.h"

namespace navd {

// The slow terms are those of the middle of a fixed ten-minute slot, so a result never depends on earlier calls. They
// change by under 0.003 arcseconds in half a slot.
class Sky {
 public:
  // `earth` holds at `reference_ns`. UT1 runs on smoothly from there, across leap seconds too.
  Sky(const EarthOrientation& earth, TimeNs reference_ns);

  // UT1 is taken as `ut1_error_s` later than `earth` says.
  void set_time(TimeNs time_ns, double ut1_error_s = 0);

  // The observer's own motion adds up to 0.3 arcseconds of aberration on the ground.
  void set_observer(const Vec3& position_ecef_m, const Vec3& velocity_ecef_m_s);

  [[nodiscard]] const Mat3& ecef_R_gcrs() const { return ecef_R_gcrs_; }

  // A unit vector, with proper motion, parallax, light deflection and aberration, but without refraction.
  [[nodiscard]] Vec3 direction_ecef(const Star& star) const;

 private:
  struct SlowTerms {
    TimeNs slot = -1;  // None yet.
    double years_since_j2000 = 0;
    Vec3 barycentric_position_au = Vec3::Zero();
    Vec3 from_sun = Vec3::Zero();
    double sun_distance_au = 0;
    Vec3 velocity_c = Vec3::Zero();
    double inverse_lorentz_factor = 1;
    Mat3 cirs_R_gcrs = Mat3::Identity();

    NAVD_STORED(slot, years_since_j2000, barycentric_position_au, from_sun, sun_distance_au, velocity_c,
                inverse_lorentz_factor, cirs_R_gcrs);
  };
  static SlowTerms slow_terms(TimeNs slot);

  double ut1_minus_gps_s_;
  Mat3 ecef_R_tirs_;
  SlowTerms slow_;
  Mat3 ecef_R_gcrs_ = Mat3::Identity();
  Vec3 observer_velocity_ecef_c_ = Vec3::Zero();

  NAVD_STORED(ut1_minus_gps_s_, ecef_R_tirs_, slow_, ecef_R_gcrs_, observer_velocity_ecef_c_);
};

// The horizon is the plane that touches the ellipsoid.
struct AltAz {
  double altitude_rad = 0;
  double azimuth_rad = 0;  // In [0, 2 pi), clockwise from north.
};
AltAz alt_az(const Vec3& direction_ecef, const Mat3& ecef_R_ned);

// How far one moves north, and east, for the vertical to turn by a radian.
Eigen::Vector2d metres_per_radian(const Geodetic& place);

}  // namespace navd
