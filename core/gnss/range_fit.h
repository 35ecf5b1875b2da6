// Weighted least squares for three coordinates and an offset for each time scale, with what each row contributes.
// It serves position and clock biases, and also velocity and clock drift.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "core/base/stored.h"
#include "core/gnss/observation.h"

namespace navd {

// GPS with QZSS, Galileo, and BeiDou. A receiver's clock bias differs between them.
inline constexpr int kTimeScales = 3;
constexpr int time_scale_of(GnssSystem system) { return system == GnssSystem::kQzss ? 0 : static_cast<int>(system); }

struct FitRow {
  Vec3 direction;  // To the satellite.
  double residual;
  double sigma;
  int time_scale;
  int tag;  // For the caller.
};

struct RangeFit {
  struct Influence {
    int tag;
    double residual;  // After the fit.
    double sigma;     // Of that residual. Zero if the other rows can't check this one.
    // Without this row, the solution moves by `shift * residual / sigma`, and its covariance grows by shift shift'.
    Vec3 shift;

    NAVD_STORED(tag, residual, sigma, shift);
  };

  Vec3 correction;
  Mat3 covariance;
  std::array<std::optional<double>, kTimeScales> offsets;
  int redundancy;        // Rows beyond the unknowns.
  bool every_row_spare;  // The coordinates can be solved without any one row.
  std::vector<Influence> rows;

  NAVD_STORED(correction, covariance, offsets, redundancy, every_row_spare, rows);
};

// Empty if the rows don't fix the coordinates.
std::optional<RangeFit> fit_ranges(std::span<const FitRow> rows);

}  // namespace navd
