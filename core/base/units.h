// Factors from customary units to SI: `5 * kDegree` is in radians, `angle_rad / kDegree` in degrees.
#pragma once

#include <numbers>

namespace navd {

inline constexpr double kPi = std::numbers::pi;
inline constexpr double kDegree = kPi / 180;
inline constexpr double kArcminute = kDegree / 60;
inline constexpr double kArcsecond = kDegree / 3600;
inline constexpr double kHour = 3600;
inline constexpr double kSqrtHour = 60;
inline constexpr double kDegreePerHour = kDegree / kHour;
inline constexpr double kStandardGravity = 9.80665;
inline constexpr double kMicroG = 1e-6 * kStandardGravity;
inline constexpr double kPpm = 1e-6;
inline constexpr double kMicrotesla = 1e-6;
inline constexpr double kNauticalMile = 1852;
inline constexpr double kKnot = kNauticalMile / kHour;

constexpr double square(double x) { return x * x; }

}  // namespace navd
