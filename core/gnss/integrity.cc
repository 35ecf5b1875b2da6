#include "core/gnss/integrity.h"

#include <algorithm>
#include <cmath>

#include "core/base/statistics.h"

namespace navd {
namespace {

// The false alarms of an epoch are shared among this many tests.
constexpr int kTestsPerEpoch = 32;

double major_axis_sigma(const Mat3& covariance_ned) {
  const double mean = (covariance_ned(0, 0) + covariance_ned(1, 1)) / 2;
  return std::sqrt(mean + std::sqrt(square(covariance_ned(0, 0) - mean) + square(covariance_ned(0, 1))));
}

}  // namespace

IntegrityLimits::IntegrityLimits(const RawGnssSettings& settings)
    : fault_sigmas(normal_quantile(settings.false_alarm_probability / (2 * kTestsPerEpoch))),
      horizontal_sigmas(std::sqrt(-2 * std::log(settings.integrity_risk))),
      vertical_sigmas(normal_quantile(settings.integrity_risk / 2)) {}

const RangeFit::Influence* worst_outlier(const RangeFit& fit, const IntegrityLimits& limits) {
  const RangeFit::Influence* worst = nullptr;
  double worst_sigmas = limits.fault_sigmas;
  for (const RangeFit::Influence& row : fit.rows) {
    if (row.sigma == 0 || std::abs(row.residual) <= worst_sigmas * row.sigma) continue;
    worst = &row;
    worst_sigmas = std::abs(row.residual) / row.sigma;
  }
  return worst;
}

std::optional<Dop> dilution_of_precision(std::vector<FitRow> rows, const Mat3& ecef_R_ned) {
  for (FitRow& row : rows) row.sigma = 1;
  const std::optional<RangeFit> fit = fit_ranges(rows);
  if (!fit) return std::nullopt;
  const Vec3 variances = rotate_covariance(ecef_R_ned.transpose(), fit->covariance).diagonal();
  return Dop{std::sqrt(variances.sum()), std::sqrt(variances.x() + variances.y()), std::sqrt(variances.z())};
}

std::optional<ProtectionLevels> protection_levels(const RangeFit& fit, const Vec3& offset_ecef_m,
                                                  const Mat3& ecef_R_ned, const IntegrityLimits& limits) {
  if (!fit.every_row_spare) return std::nullopt;
  const Mat3 ned_R_ecef = ecef_R_ned.transpose();
  const Mat3 covariance_ned = rotate_covariance(ned_R_ecef, fit.covariance);
  const Vec3 offset_ned_m = ned_R_ecef * offset_ecef_m;
  ProtectionLevels levels;
  for (const RangeFit::Influence& row : fit.rows) {
    if (row.sigma == 0) continue;
    const Vec3 shift_ned = ned_R_ecef * row.shift;
    const Vec3 separation_m = offset_ned_m - shift_ned * (row.residual / row.sigma);
    const Mat3 without = covariance_ned + shift_ned * shift_ned.transpose();
    levels.horizontal_m = std::max(
        levels.horizontal_m, separation_m.head<2>().norm() + limits.horizontal_sigmas * major_axis_sigma(without));
    levels.vertical_m =
        std::max(levels.vertical_m, std::abs(separation_m.z()) + limits.vertical_sigmas * std::sqrt(without(2, 2)));
  }
  return levels;
}

}  // namespace navd
