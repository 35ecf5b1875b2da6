#include "core/gnss/prepared_epoch.h"

namespace navd {

void PreparedEpoch::view_from(const Vec3& antenna_ecef_m, const RawGnssSettings& settings) {
  view_ranges_from(antenna_ecef_m, time_ns, ionosphere, settings, ranges);
  for (Range& range : ranges) range.view.rate_sigma_m_s *= range.state ? rate_noise_scale : 1;
  viewed_from_ecef_m = antenna_ecef_m;
}

GnssReport blank_report(const PreparedEpoch& epoch) {
  GnssReport report{.time_ns = epoch.time_ns, .satellites_skipped = epoch.satellites_skipped};
  report.satellites.reserve(epoch.ranges.size());
  for (const Range& range : epoch.ranges) {
    SatelliteReport satellite{.satellite = range.satellite, .use = range.use, .cn0_db_hz = range.cn0_db_hz};
    if (range.state && epoch.viewed_from_ecef_m) {
      satellite.elevation_rad = range.view.elevation_rad;
      satellite.azimuth_rad = range.view.azimuth_rad;
    }
    report.satellites.push_back(satellite);
  }
  return report;
}

GnssReport report_of(const PreparedEpoch& epoch) {
  GnssReport report = blank_report(epoch);
  if (!epoch.single_point) {
    for (SatelliteReport& satellite : report.satellites) {
      if (satellite.use == SatelliteUse::kUsed) satellite.use = SatelliteUse::kNoFix;
    }
    return report;
  }
  const SinglePoint& point = *epoch.single_point;
  report.satellites_used = static_cast<int>(point.position_fit.rows.size());
  report.dop = point.dop;
  report.protection = point.protection;
  report.clock_bias_m = point.clock_bias_m;
  if (point.velocity_fit) report.clock_drift_m_s = point.velocity_fit->offsets[0];
  for (std::size_t i = 0; i < epoch.ranges.size(); ++i) {
    const Range& range = epoch.ranges[i];
    if (!range.is_candidate()) continue;
    const LineOfSight sight = line_of_sight(*range.state, point.position_ecef_m,
                                            point.velocity_fit ? point.velocity_fit->correction : Vec3::Zero().eval());
    if (const auto bias_m = point.position_fit.offsets[time_scale_of(range.satellite.system)]) {
      report.satellites[i].pseudorange_residual_m = range.residual_m(sight) - *bias_m;
    }
    if (range.range_rate_m_s && report.clock_drift_m_s) {
      report.satellites[i].range_rate_residual_m_s = range.rate_residual_m_s(sight) - *report.clock_drift_m_s;
    }
  }
  return report;
}

void PreparedEpoch::check_stored(StoredCheck& check) const {
  for (const Range& range : ranges) {
    check.require(is_supported(range.satellite.system) && (range.state || !range.is_candidate()),
                  "a range in use has no orbit");
  }
  if (!single_point) return;
  const auto check_tags = [&](const RangeFit& fit) {
    for (const RangeFit::Influence& row : fit.rows) {
      check.require(row.tag >= 0 && row.tag < std::ssize(ranges), "its fix uses a range that it doesn't have");
    }
  };
  check_tags(single_point->position_fit);
  if (single_point->velocity_fit) check_tags(*single_point->velocity_fit);
}

}  // namespace navd
