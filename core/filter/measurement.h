// A linearised measurement: residuals, their sensitivity to the error state, and their noise.
#pragma once

#include <array>
#include <span>

#include "core/base/stored.h"
#include "core/geo/rotation.h"

namespace navd {

// One row of H. Few states touch a measurement, so it is kept as a list.
class Row {
 public:
  static constexpr int kMaxTerms = 28;
  struct Term {
    int state;
    double weight;  // The change of the predicted value with that state's error.

    NAVD_STORED(state, weight);
  };

  double residual = 0;  // Measured minus predicted.

  void add(int state, double weight) { terms_.at(size_++) = {state, weight}; }
  void add(int first_state, const Vec3& weights) {
    for (int i = 0; i < 3; ++i) add(first_state + i, weights[i]);
  }
  // A state may come more than once: its weights add.
  [[nodiscard]] std::span<const Term> terms() const { return {terms_.data(), size_}; }

 private:
  std::array<Term, kMaxTerms> terms_;
  std::size_t size_ = 0;
};

// Up to three rows that are gated and fused together.
struct Measurement {
  explicit Measurement(int row_count) : size(row_count) {}

  [[nodiscard]] Vec3 residuals() const { return {rows[0].residual, rows[1].residual, rows[2].residual}; }

  int size;
  std::array<Row, 3> rows;
  Mat3 noise = Mat3::Zero();  // The covariance, in the top left corner.
  int channel = 0;            // Tells apart the satellites or stars of one source.
};

// A measurement set against what the filter expects.
struct Innovation {
  Vec3 residual = Vec3::Zero();
  Vec3 sigma = Vec3::Zero();
  double nis = 0;  // Normalised innovation squared. Infinite if the covariance isn't positive.
  double log_determinant = 0;

  NAVD_STORED(residual, sigma, nis, log_determinant);
};

}  // namespace navd
