// Celestial aiding: a tracker's attitude, and star altitudes loosely or tightly coupled. A copy is a snapshot.
#pragma once

#include <memory>
#include <optional>

#include "core/aiding/celestial_recovery.h"
#include "core/aiding/fusion.h"
#include "core/aiding/seed.h"
#include "core/aiding/star_attitude.h"
#include "core/base/stored.h"
#include "core/celestial/observation.h"
#include "core/celestial/report.h"
#include "core/celestial/settings.h"
#include "core/celestial/sky.h"

namespace navd {

class CelestialAid {
 public:
  explicit CelestialAid(const CelestialSettings& settings) : settings_(settings) {}

  // The first use adds the aid's states, so one aid serves one filter.
  void apply(const StarAttitude& attitude, Fusion& fusion);
  void apply(const StarSights& sights, Fusion& fusion);

  Seed seed(const StarAttitude& attitude, const MountPose& mount);
  // Empty unless three stars agree on a fix, and then the report says why. Stars say nothing of the height: without
  // one, the seed is at sea level with a sigma of kilometres.
  Seed seed(const StarSights& sights, std::optional<double> height_m);

  // Absent before the first altitudes.
  [[nodiscard]] std::optional<CelestialReport> report() const;

 private:
  Sky& sky_at(TimeNs time_ns, double ut1_error_s);
  // Adds the UT1 state if it is due.
  Sky& sky_of(Fusion& fusion);
  [[nodiscard]] Mat3 outright_covariance(const TrackedAttitude& tracked, double ut1_sigma_s) const;

  CelestialSettings settings_;
  CelestialStates states_;
  std::optional<Sky> sky_;
  PositionRecovery position_recovery_;
  AttitudeRecovery attitude_recovery_;
  std::shared_ptr<const CelestialReport> report_;  // Shared, to keep snapshots cheap.

  NAVD_STORED(states_, sky_, position_recovery_, attitude_recovery_, report_);
  NAVD_NOT_STORED(settings_);
};

}  // namespace navd
