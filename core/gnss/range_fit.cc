#include "core/gnss/range_fit.h"

#include <cmath>

#include "core/base/units.h"

namespace navd {

// Taking each time scale's weighted mean from its rows removes the offsets, and leaves a 3 by 3 problem.
std::optional<RangeFit> fit_ranges(std::span<const FitRow> rows) {
  struct Mean {
    Vec3 direction = Vec3::Zero();
    double residual = 0;
    double weight = 0;
    int count = 0;
  };
  std::array<Mean, kTimeScales> means;
  for (const FitRow& row : rows) {
    Mean& mean = means[row.time_scale];
    const double weight = 1 / square(row.sigma);
    mean.direction += weight * row.direction;
    mean.residual += weight * row.residual;
    mean.weight += weight;
    ++mean.count;
  }
  RangeFit fit;
  fit.redundancy = static_cast<int>(rows.size()) - 3;
  for (Mean& mean : means) {
    if (mean.count == 0) continue;
    mean.direction /= mean.weight;
    mean.residual /= mean.weight;
    --fit.redundancy;
  }
  if (fit.redundancy < 0) return std::nullopt;

  Mat3 information = Mat3::Zero();
  Vec3 evidence = Vec3::Zero();
  for (const FitRow& row : rows) {
    const Mean& mean = means[row.time_scale];
    const Vec3 slope = (mean.direction - row.direction) / row.sigma;
    information += slope * slope.transpose();
    evidence += slope * ((row.residual - mean.residual) / row.sigma);
  }
  const double size = information.trace();
  if (const bool regular = information.determinant() > 1e-12 * size * size * size; !regular) return std::nullopt;
  fit.covariance = information.inverse();
  fit.correction = fit.covariance * evidence;
  for (int i = 0; i < kTimeScales; ++i) {
    if (means[i].count > 0) fit.offsets[i] = means[i].residual + means[i].direction.dot(fit.correction);
  }

  fit.every_row_spare = true;
  fit.rows.reserve(rows.size());
  for (const FitRow& row : rows) {
    const Mean& mean = means[row.time_scale];
    const Vec3 slope = mean.direction - row.direction;
    const Vec3 pull = fit.covariance * slope;
    const double residual = row.residual - mean.residual - slope.dot(fit.correction);
    const double variance = square(row.sigma) - slope.dot(pull) - 1 / mean.weight;
    if (variance > 1e-6 * square(row.sigma)) {
      const double sigma = std::sqrt(variance);
      fit.rows.push_back({row.tag, residual, sigma, -pull / sigma});
    } else {
      fit.rows.push_back({row.tag, residual, 0, Vec3::Zero()});
      fit.every_row_spare &= mean.count == 1;  // Alone on its time scale, a row moves only that offset.
    }
  }
  return fit;
}

}  // namespace navd
