// The WGS 84 Earth: coordinates, the local level frame, rotation and normal gravity.
#pragma once

#include "core/base/stored.h"
#include "core/geo/rotation.h"

namespace navd {

inline constexpr double kEarthRadiusM = 6378137.0;
inline constexpr double kEarthRateRadS = 7.292115e-5;
inline constexpr double kEarthGmM3S2 = 3.986004418e14;

struct Geodetic {
  double lat_rad = 0;
  double lon_rad = 0;
  double height_m = 0;  // Above the ellipsoid.

  NAVD_STORED(lat_rad, lon_rad, height_m);
};

// A place with its north-east-down axes.
struct LocalFrame {
  Geodetic place;
  Mat3 ecef_R_ned = Mat3::Identity();

  [[nodiscard]] Vec3 down_ecef() const { return ecef_R_ned.col(2); }
};

Vec3 ecef_from_geodetic(const Geodetic& place);
Geodetic geodetic_from_ecef(const Vec3& position_ecef_m);
Mat3 ecef_R_ned_at(const Geodetic& place);
LocalFrame local_frame_at(const Vec3& position_ecef_m);

// The turn of the north-east-down axes for each metre moved, both in Earth-fixed axes. The part about the vertical has
// no bound at a pole, and is capped a few kilometres from it.
Mat3 level_turn_per_metre(const LocalFrame& local);

inline Vec3 earth_rate_ecef() { return {0, 0, kEarthRateRadS}; }

// Normal gravity, the centrifugal part included.
Vec3 gravity_ecef(const Vec3& position_ecef_m);

// The change of gravity with position, in 1/s^2, with the flattening.
Mat3 gravity_gradient_ecef(const Vec3& position_ecef_m);

}  // namespace navd
