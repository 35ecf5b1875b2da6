// Between the messages of celestial.proto and their core types.
#pragma once

#include "core/base/status.h"
#include "core/celestial/observation.h"
#include "core/celestial/report.h"
#include "core/celestial/settings.h"
#include "navd/v1/celestial.pb.h"

namespace navd {

absl::StatusOr<StarAttitude> from_proto(const v1::StarAttitude& message);
// Finds the star, and corrects an altitude that comes as it was read.
absl::StatusOr<StarAltitude> from_proto(const v1::StarAltitude& message);
absl::StatusOr<StarSights> from_proto(const v1::StarSights& message);
absl::StatusOr<CelestialSettings> from_proto(const v1::CelestialConfig& message);

void to_proto(const StarAttitude& attitude, v1::StarAttitude* out);
// A star that is built in goes by its name alone.
void to_proto(const StarAltitude& altitude, v1::StarAltitude* out);
void to_proto(const StarSights& sights, v1::StarSights* out);
void to_proto(const CelestialSettings& settings, v1::CelestialConfig* out);
void to_proto(const CelestialReport& report, v1::CelestialReport* out);

}  // namespace navd
