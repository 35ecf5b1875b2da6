// What the raw GNSS aid says of an epoch once the filter has taken it.
#include <algorithm>

#include "core/aiding/raw_gnss.h"

namespace navd {

void RawGnssAid::monitor(const PreparedEpoch& epoch, Fusion& fusion) {
  fusion.settle();
  GnssReport report = report_of(epoch);
  report.protection = protection(epoch, fusion);
  for (const SatelliteReport& satellite : report.satellites) {
    if (satellite.use != SatelliteUse::kExcluded) continue;
    fusion.refuse(Source::kPseudorange, Fate::kGated, name_of(satellite.satellite) + " is excluded from the fix");
  }
  report_ = std::make_shared<const GnssReport>(std::move(report));
}

void RawGnssAid::make_report(const PreparedEpoch& epoch, const Fusion& fusion) {
  const Filter& filter = fusion.filter();
  const Antenna antenna = antenna_at(epoch, fusion);
  GnssReport report = blank_report(epoch);
  std::vector<FitRow> used;
  used.reserve(epoch.ranges.size());
  for (int i = 0; i < std::ssize(epoch.ranges); ++i) {
    const Range& range = epoch.ranges[i];
    if (!range.is_candidate()) continue;
    SatelliteReport& satellite = report.satellites[i];
    const int time_scale = time_scale_of(range.satellite.system);
    const LineOfSight sight = antenna.sight_of(range);
    satellite.use = is_excluded(range) ? SatelliteUse::kExcluded : SatelliteUse::kUsed;
    satellite.pseudorange_residual_m = range.residual_m(sight) - clock_.bias_m(filter, time_scale);
    if (range.range_rate_m_s) {
      satellite.range_rate_residual_m_s = range.rate_residual_m_s(sight) - filter.value(clock_.drift_state());
    }
    if (satellite.use == SatelliteUse::kUsed) used.push_back({sight.direction_ecef, 0, 1, time_scale, i});
  }
  report.tight = true;
  report.satellites_used = static_cast<int>(used.size());
  report.dop = dilution_of_precision(std::move(used), fusion.body().local.ecef_R_ned);
  report.protection = protection(epoch, fusion);
  report.clock_jumps = clock_.jumps();
  if (clock_.started()) {
    report.clock_bias_m = filter.value(clock_.bias_state());
    report.clock_drift_m_s = filter.value(clock_.drift_state());
  }
  report_ = std::make_shared<const GnssReport>(std::move(report));
}

// Of the IMU's position, so it allows for what an uncertain attitude does to the lever arm.
std::optional<ProtectionLevels> RawGnssAid::protection(const PreparedEpoch& epoch, const Fusion& fusion) const {
  if (!epoch.single_point) return std::nullopt;
  const SinglePoint& point = *epoch.single_point;
  const Antenna antenna(fusion.body(), lever_arm_body_m_, epoch.early_s(point.clock_bias_m));
  std::optional<ProtectionLevels> levels =
      protection_levels(point.position_fit, antenna.position_ecef_m - point.position_ecef_m, point.ecef_R_ned, limits_);
  if (levels) {
    const double turn_rad =
        limits_.horizontal_sigmas * std::sqrt(fusion.filter().covariance_block(kAttitudeState).trace());
    const double swing_m = lever_arm_body_m_.norm() * std::min(turn_rad, 2.0);
    levels->horizontal_m += swing_m;
    levels->vertical_m += swing_m;
  }
  return levels;
}

}  // namespace navd
