// The kinds of measurement. Each has its own count of fates and its own line in a vehicle's health.
#pragma once

#include <string_view>

namespace navd {

enum class Source {
  kImu,
  kGnssPosition,
  kGnssVelocity,
  kPseudorange,
  kRangeRate,
  kAltimeter,
  kWheelSpeed,
  kBodyVelocity,
  kDualAntenna,
  kMagnetometer,
  kBarometer,
  kZeroVelocity,
  kZeroRate,
  kNoSideslip,
  kHoldPosition,
  kMasterPosition,
  kMasterVelocity,
  kMasterAttitude,
  kStarAttitude,
  kStarAltitude,
  kStarFix,
  kGimbal,
};
inline constexpr int kSourceCount = static_cast<int>(Source::kGimbal) + 1;

// Lower case with underscores, such as "gnss_position".
std::string_view name_of(Source source);

// The aiding sensor that it comes from, as a sentence names it: "the altimeter". Empty if there is none.
std::string_view sensor_of(Source source);

// Whether the filter makes it up from what it knows of the platform, so that its silence is no fault.
bool is_constraint(Source source);

}  // namespace navd
