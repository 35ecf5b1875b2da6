#include "core/geo/earth.h"

#include <GeographicLib/Geocentric.hpp>
#include <cmath>

#include "core/base/units.h"
#include "core/base/vectorised.h"

namespace navd {
namespace {

constexpr double kJ2 = 1.082629821313e-3;

Mat3 ned_axes(double sin_lat, double cos_lat, double sin_lon, double cos_lon) {
  Mat3 m;
  m.col(0) << -sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat;
  m.col(1) << -sin_lon, cos_lon, 0;
  m.col(2) << -cos_lat * cos_lon, -cos_lat * sin_lon, -sin_lat;
  return m;
}

}  // namespace

Vec3 ecef_from_geodetic(const Geodetic& place) {
  Vec3 p;
  GeographicLib::Geocentric::WGS84().Forward(std::clamp(place.lat_rad / kDegree, -90.0, 90.0), place.lon_rad / kDegree,
                                             place.height_m, p.x(), p.y(), p.z());
  return p;
}

Geodetic geodetic_from_ecef(const Vec3& position_ecef_m) {
  double lat_deg = 0;
  double lon_deg = 0;
  double height_m = 0;
  GeographicLib::Geocentric::WGS84().Reverse(position_ecef_m.x(), position_ecef_m.y(), position_ecef_m.z(), lat_deg,
                                             lon_deg, height_m);
  return {lat_deg * kDegree, lon_deg * kDegree, height_m};
}

Mat3 ecef_R_ned_at(const Geodetic& place) {
  return ned_axes(std::sin(place.lat_rad), std::cos(place.lat_rad), std::sin(place.lon_rad), std::cos(place.lon_rad));
}

// Each update and each state needs this. Two steps of Bowring's iteration are exact to rounding outside the Earth's
// core, and give the axes without a sine.
LocalFrame local_frame_at(const Vec3& position_ecef_m) {
  constexpr double kPolarShare = 1 - 1 / 298.257223563;
  constexpr double kEvoluteM = kEarthRadiusM * (1 - kPolarShare * kPolarShare);
  const double z_m = position_ecef_m.z();
  const double axis_m = position_ecef_m.head<2>().norm();
  const double radius_m2 = position_ecef_m.squaredNorm();
  const bool usual = axis_m > 1 && radius_m2 > square(0.9 * kEarthRadiusM) && radius_m2 < square(1e3 * kEarthRadiusM);
  if (!usual) {
    const Geodetic place = geodetic_from_ecef(position_ecef_m);
    return {place, ecef_R_ned_at(place)};
  }
  double cos_lat = axis_m * square(kPolarShare);  // Both are off by one factor until the end.
  double sin_lat = z_m;
  for (int step = 0; step < 2; ++step) {
    const double per_length = 1 / std::sqrt(square(cos_lat) + square(kPolarShare * sin_lat));
    const double cos_reduced = cos_lat * per_length;
    const double sin_reduced = kPolarShare * sin_lat * per_length;
    cos_lat = axis_m - kEvoluteM * square(cos_reduced) * cos_reduced;
    sin_lat = z_m + kEvoluteM / kPolarShare * square(sin_reduced) * sin_reduced;
  }
  const double per_length = 1 / std::sqrt(square(cos_lat) + square(sin_lat));
  cos_lat *= per_length;
  sin_lat *= per_length;
  const double height_m =
      axis_m * cos_lat + z_m * sin_lat - kEarthRadiusM * std::sqrt(square(cos_lat) + square(kPolarShare * sin_lat));
  return {{std::atan2(sin_lat, cos_lat), std::atan2(position_ecef_m.y(), position_ecef_m.x()), height_m},
          ned_axes(sin_lat, cos_lat, position_ecef_m.y() / axis_m, position_ecef_m.x() / axis_m)};
}

Mat3 level_turn_per_metre(const LocalFrame& local) {
  const Mat3& axes = local.ecef_R_ned;
  const double tan_lat = -axes(2, 2) / std::max(axes(2, 0), 1e-3);
  const Vec3 per_east = axes.col(0) - axes.col(2) * tan_lat;
  return (per_east * axes.col(1).transpose() - axes.col(1) * axes.col(0).transpose()) /
         (kEarthRadiusM + local.place.height_m);
}

// The zonal series of the normal potential to J6. GeographicLib's closed form agrees to 1e-9 m/s^2, but costs more
// than the rest of a strapdown step.
NAVD_VECTORISED Vec3 gravity_ecef(const Vec3& position_ecef_m) {
  constexpr double kJ4 = -2.37091120053e-6;
  constexpr double kJ6 = 6.08346498882e-9;
  const double per_r2 = 1 / position_ecef_m.squaredNorm();
  const double s2 = square(position_ecef_m.z()) * per_r2;
  const double q = square(kEarthRadiusM) * per_r2;
  const double j2 = kJ2 * q * (3.0 / 2);
  const double j4 = kJ4 * q * q * (5.0 / 8);
  const double j6 = kJ6 * q * q * q * (7.0 / 16);
  const double equatorial =
      1 - j2 * (5 * s2 - 1) - j4 * ((63 * s2 - 42) * s2 + 3) - j6 * (((429 * s2 - 495) * s2 + 135) * s2 - 5);
  const double polar =
      1 - j2 * (5 * s2 - 3) - j4 * ((63 * s2 - 70) * s2 + 15) - j6 * (((429 * s2 - 693) * s2 + 315) * s2 - 35);
  const double central = -kEarthGmM3S2 * per_r2 * std::sqrt(per_r2);
  const double outward = central * equatorial + square(kEarthRateRadS);
  return {outward * position_ecef_m.x(), outward * position_ecef_m.y(), central * polar * position_ecef_m.z()};
}

Mat3 gravity_gradient_ecef(const Vec3& position_ecef_m) {
  const double per_r2 = 1 / position_ecef_m.squaredNorm();
  const Vec3 up = position_ecef_m * std::sqrt(per_r2);
  const double j2 = 1.5 * kJ2 * square(kEarthRadiusM) * per_r2;
  const double s2 = square(up.z());
  Mat3 gradient = (3 + j2 * (5 - 35 * s2)) * up * up.transpose() + (j2 * (5 * s2 - 1) - 1) * Mat3::Identity();
  gradient.col(2) += 10 * j2 * up.z() * up;
  gradient.row(2) += 10 * j2 * up.z() * up.transpose();
  gradient(2, 2) -= 2 * j2;
  gradient *= kEarthGmM3S2 * per_r2 * std::sqrt(per_r2);
  gradient(0, 0) += square(kEarthRateRadS);
  gradient(1, 1) += square(kEarthRateRadS);
  return gradient;
}

}  // namespace navd
