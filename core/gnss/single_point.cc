#include "core/gnss/single_point.h"

#include <algorithm>

namespace navd {
namespace {

constexpr double kLargestPdop = 30;
constexpr double kLinearStepM = 100;  // Over this step, a range departs from its tangent by 0.25 mm.
constexpr double kSameViewM = 30;
constexpr double kAbsurdRateMS = 10;

// Gauss-Newton from `position_ecef_m`, which it moves. `rows` are left as those of the last step.
std::optional<RangeFit> converge(const PreparedEpoch& epoch, Vec3& position_ecef_m, std::vector<FitRow>& rows) {
  for (int iteration = 0; iteration < 10; ++iteration) {
    rows.clear();
    for (int i = 0; i < std::ssize(epoch.ranges); ++i) {
      const Range& range = epoch.ranges[i];
      if (range.use != SatelliteUse::kUsed) continue;
      const LineOfSight sight = line_of_sight(*range.state, position_ecef_m);
      rows.push_back({sight.direction_ecef, range.residual_m(sight), range.view.sigma_m(),
                      time_scale_of(range.satellite.system), i});
    }
    std::optional<RangeFit> fit = fit_ranges(rows);
    if (!fit) break;
    position_ecef_m += fit->correction;
    if (fit->correction.norm() < kLinearStepM) return fit;
  }
  return std::nullopt;
}

// Each exclusion spends a spare row, and as many must remain to show that the rest agree.
bool may_exclude(const RangeFit& fit, int excluded) { return fit.redundancy > excluded + 1; }

std::optional<RangeFit> fit_position(const RawGnssSettings& settings, const IntegrityLimits& limits,
                                     PreparedEpoch& epoch, Vec3& position_ecef_m, std::vector<FitRow>& rows) {
  for (int excluded = 0;; ++excluded) {
    std::optional<RangeFit> fit = converge(epoch, position_ecef_m, rows);
    for (int pass = 0; fit && pass < 3; ++pass) {
      if (epoch.viewed_from_ecef_m && (*epoch.viewed_from_ecef_m - position_ecef_m).norm() < kSameViewM) break;
      epoch.view_from(position_ecef_m, settings);
      fit = converge(epoch, position_ecef_m, rows);
    }
    const RangeFit::Influence* outlier = fit ? worst_outlier(*fit, limits) : nullptr;
    if (outlier == nullptr) return fit;
    if (!may_exclude(*fit, excluded)) return std::nullopt;
    epoch.ranges[outlier->tag].use = SatelliteUse::kExcluded;
  }
}

void note_rate_scatter(const RangeFit& fit, const IntegrityLimits& limits, PreparedEpoch& epoch) {
  double sum = 0;
  for (const RangeFit::Influence& row : fit.rows) {
    if (row.sigma > 0) sum += std::min(square(row.residual / row.sigma), square(limits.fault_sigmas));
  }
  epoch.rate_scatter = sum / static_cast<double>(fit.rows.size());
  epoch.spare_rates = fit.redundancy;
}

std::optional<RangeFit> fit_velocity(const IntegrityLimits& limits, PreparedEpoch& epoch, const Vec3& position_ecef_m,
                                     std::vector<FitRow> rows) {
  std::erase_if(rows, [&](const FitRow& row) { return !epoch.ranges[row.tag].range_rate_m_s; });
  for (FitRow& row : rows) {
    const Range& range = epoch.ranges[row.tag];
    row.residual = range.rate_residual_m_s(line_of_sight(*range.state, position_ecef_m));
    row.sigma = range.view.rate_sigma_m_s;
    row.time_scale = 0;  // One oscillator drives them all.
  }
  for (int excluded = 0;; ++excluded) {
    std::optional<RangeFit> fit = fit_ranges(rows);
    if (fit) note_rate_scatter(*fit, limits, epoch);
    const RangeFit::Influence* outlier = fit ? worst_outlier(*fit, limits) : nullptr;
    if (outlier == nullptr) return fit;
    if (!may_exclude(*fit, excluded)) {
      epoch.rates_absurd = std::abs(outlier->residual) > kAbsurdRateMS;
      return std::nullopt;
    }
    rows.erase(std::ranges::find(rows, outlier->tag, &FitRow::tag));
  }
}

GnssFix fix_of(const PreparedEpoch& epoch, const SinglePoint& point) {
  const Mat3 ned_R_ecef = point.ecef_R_ned.transpose();
  GnssFix fix{.time_ns = epoch.time_ns,
              .covariance_ned_m2 = rotate_covariance(ned_R_ecef, point.position_fit.covariance)};
  Vec3 position_ecef_m = point.position_ecef_m;
  if (point.velocity_fit) {
    position_ecef_m += point.velocity_fit->correction * epoch.early_s(point.clock_bias_m);
    fix.velocity_ned_m_s = ned_R_ecef * point.velocity_fit->correction;
    fix.velocity_covariance_ned_m2_s2 = rotate_covariance(ned_R_ecef, point.velocity_fit->covariance);
  }
  fix.place = geodetic_from_ecef(position_ecef_m);
  return fix;
}

// Four ranges can also meet at a second point, deep in the Earth or far out in space.
bool is_plausible(const Geodetic& place) { return place.height_m > -10e3 && place.height_m < 3000e3; }

}  // namespace

void solve_single_point(const RawGnssSettings& settings, const IntegrityLimits& limits, PreparedEpoch& epoch) {
  // Starting from the Earth's centre costs three steps more than from the last fix, and a bad fix can't spoil the next.
  Vec3 position_ecef_m = Vec3::Zero();
  std::vector<FitRow> rows;
  rows.reserve(epoch.ranges.size());
  std::optional<RangeFit> fit = fit_position(settings, limits, epoch, position_ecef_m, rows);
  const LocalFrame local = local_frame_at(position_ecef_m);
  const std::optional<Dop> dop = fit ? dilution_of_precision(rows, local.ecef_R_ned) : std::nullopt;
  if (!dop || dop->position > kLargestPdop || !is_plausible(local.place)) {
    for (Range& range : epoch.ranges) {
      if (range.use == SatelliteUse::kExcluded) range.use = SatelliteUse::kUsed;  // Nothing was shown against it.
    }
    return;
  }

  SinglePoint point{.position_ecef_m = position_ecef_m, .ecef_R_ned = local.ecef_R_ned, .dop = *dop};
  point.clock_bias_m = **std::ranges::find_if(fit->offsets, [](const auto& offset) { return offset.has_value(); });
  point.protection = protection_levels(*fit, Vec3::Zero(), local.ecef_R_ned, limits);
  point.position_fit = *std::move(fit);
  point.velocity_fit = fit_velocity(limits, epoch, position_ecef_m, std::move(rows));
  epoch.fix = fix_of(epoch, point);
  epoch.single_point = std::move(point);
}

}  // namespace navd
