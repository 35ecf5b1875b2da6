#include "core/celestial/sky.h"

#include <erfa.h>
#include <erfam.h>

#include <GeographicLib/Ellipsoid.hpp>
#include <cmath>

#include "core/base/units.h"

namespace navd {
namespace {

constexpr TimeNs kSlotNs = 600 * kSecondNs;
constexpr double kGpsEpochJd = 2444244.5;
constexpr double kTtMinusGpsS = 51.184;

Mat3 from_erfa(const double (&matrix)[3][3]) { return Mat3(&matrix[0][0]).transpose(); }

// ERFA takes a date in two parts, which keeps the time of day exact.
struct JulianDate {
  JulianDate(TimeNs time_ns, double scale_minus_gps_s) {
    const TimeNs days = time_ns / kDayNs;
    day = kGpsEpochJd + static_cast<double>(days);
    fraction = (to_seconds(time_ns - days * kDayNs) + scale_minus_gps_s) / ERFA_DAYSEC;
  }
  double day;
  double fraction;
};

}  // namespace

Sky::Sky(const EarthOrientation& earth, TimeNs reference_ns)
    : ut1_minus_gps_s_(earth.ut1_minus_utc_s - gps_minus_utc_s(reference_ns)) {
  double polar_motion[3][3];
  eraPom00(earth.pole_x_rad, earth.pole_y_rad, 0, polar_motion);
  ecef_R_tirs_ = from_erfa(polar_motion);
}

Sky::SlowTerms Sky::slow_terms(TimeNs slot) {
  const JulianDate tt(slot * kSlotNs + kSlotNs / 2, kTtMinusGpsS);
  eraASTROM terms;
  double equation_of_origins = 0;
  eraApci13(tt.day, tt.fraction, &terms, &equation_of_origins);
  return {slot, terms.pmt, Vec3(terms.eb), Vec3(terms.eh), terms.em, Vec3(terms.v), terms.bm1, from_erfa(terms.bpn)};
}

void Sky::set_time(TimeNs time_ns, double ut1_error_s) {
  if (time_ns / kSlotNs != slow_.slot) slow_ = slow_terms(time_ns / kSlotNs);
  const JulianDate ut1(time_ns, ut1_minus_gps_s_ + ut1_error_s);
  const Mat3 tirs_R_cirs(Eigen::AngleAxisd(-eraEra00(ut1.day, ut1.fraction), Vec3::UnitZ()));
  ecef_R_gcrs_ = ecef_R_tirs_ * tirs_R_cirs * slow_.cirs_R_gcrs;
}

void Sky::set_observer(const Vec3& position_ecef_m, const Vec3& velocity_ecef_m_s) {
  observer_velocity_ecef_c_ = (velocity_ecef_m_s + earth_rate_ecef().cross(position_ecef_m)) / ERFA_CMPS;
}

Vec3 Sky::direction_ecef(const Star& star) const {
  SlowTerms terms = slow_;  // ERFA's arguments aren't const.
  Vec3 moved;
  Vec3 deflected;
  Vec3 apparent;
  eraPmpx(star.ra_rad, star.dec_rad, star.pm_ra_cosdec_rad_yr / std::cos(star.dec_rad), star.pm_dec_rad_yr,
          star.parallax_rad / kArcsecond, 0, terms.years_since_j2000, terms.barycentric_position_au.data(),
          moved.data());
  eraLdsun(moved.data(), terms.from_sun.data(), terms.sun_distance_au, deflected.data());
  eraAb(deflected.data(), terms.velocity_c.data(), terms.sun_distance_au, terms.inverse_lorentz_factor,
        apparent.data());
  return (ecef_R_gcrs_ * apparent + observer_velocity_ecef_c_).normalized();
}

AltAz alt_az(const Vec3& direction_ecef, const Mat3& ecef_R_ned) {
  const Vec3 ned = ecef_R_ned.transpose() * direction_ecef;
  return {std::atan2(-ned.z(), ned.head<2>().norm()), eraAnp(std::atan2(ned.y(), ned.x()))};
}

Eigen::Vector2d metres_per_radian(const Geodetic& place) {
  const GeographicLib::Ellipsoid& earth = GeographicLib::Ellipsoid::WGS84();
  const double lat_deg = place.lat_rad / kDegree;
  return {earth.MeridionalCurvatureRadius(lat_deg) + place.height_m,
          earth.TransverseCurvatureRadius(lat_deg) + place.height_m};
}

}  // namespace navd
