#include "core/geo/earth.h"

#include <GeographicLib/Geocentric.hpp>
#include <cmath>

#include "core/base/units.h"

namespace navd {
namespace {

constexpr double kJ2 = 1.082629821313e-3;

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
  const double sin_lat = std::sin(place.lat_rad);
  const double cos_lat = std::cos(place.lat_rad);
  const double sin_lon = std::sin(place.lon_rad);
  const double cos_lon = std::cos(place.lon_rad);
  Mat3 m;
  m.col(0) << -sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat;
  m.col(1) << -sin_lon, cos_lon, 0;
  m.col(2) << -cos_lat * cos_lon, -cos_lat * sin_lon, -sin_lat;
  return m;
}

LocalFrame local_frame_at(const Vec3& position_ecef_m) {
  const Geodetic place = geodetic_from_ecef(position_ecef_m);
  return {place, ecef_R_ned_at(place)};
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
Vec3 gravity_ecef(const Vec3& position_ecef_m) {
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
