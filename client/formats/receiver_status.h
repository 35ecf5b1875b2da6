// What a GNSS receiver says about a fix, besides the fix itself.
#pragma once

#include <optional>

namespace navd {

// Numbered as in NMEA's GGA.
enum class FixQuality { kNone, kAutonomous, kDifferential, kPrecise, kRtkFixed, kRtkFloat, kDeadReckoning };

struct ReceiverStatus {
  FixQuality quality = FixQuality::kAutonomous;
  std::optional<int> satellites;
  std::optional<double> geoid_separation_m;  // The height of sea level above the ellipsoid.
};

}  // namespace navd
