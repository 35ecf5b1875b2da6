// The filter at a measurement.
#include <algorithm>
#include <cmath>
#include <limits>

#include "core/base/units.h"
#include "core/filter/filter.h"
#include "core/filter/kernels.h"
#include "core/filter/transition.h"

namespace navd {
namespace {

// With S = H P H' + R = L L', turns a residual and the rows of H P into ones of unit variance.
class Whitener {
 public:
  // False if S isn't positive.
  bool factor(const Mat3& s, int size) {
    for (int row = 0; row < size; ++row) {
      for (int column = 0; column <= row; ++column) {
        double rest = s(row, column);
        for (int k = 0; k < column; ++k) rest -= lower_(row, k) * lower_(column, k);
        if (column == row && !(rest > 0)) return false;
        lower_(row, column) = column == row ? std::sqrt(rest) : rest / lower_(column, column);
      }
    }
    return true;
  }

  // Replaces `size` rows of `length` numbers by L^-1 times them.
  void apply(double* rows, int size, int length) const {
    for (int row = 0; row < size; ++row) {
      const double scale = 1 / lower_(row, row);
      for (int i = 0; i < length; ++i) {
        double rest = rows[row * length + i];
        for (int k = 0; k < row; ++k) rest -= lower_(row, k) * rows[k * length + i];
        rows[row * length + i] = rest * scale;
      }
    }
  }

  [[nodiscard]] double log_determinant() const { return 2 * std::log(lower_.diagonal().prod()); }

 private:
  Mat3 lower_ = Mat3::Identity();
};

double dot(const Row& row, const double* values) {
  double sum = 0;
  for (const auto [state, weight] : row.terms()) sum += weight * values[state];
  return sum;
}

// H P, S and the residual that is left after the corrections so far.
struct Projection {
  Projection(const Measurement& measurement, const double* covariance, int stride, const double* correction) {
    std::fill_n(rows, measurement.size * stride, 0.0);
    for (int i = 0; i < measurement.size; ++i) {
      const Row& row = measurement.rows[i];
      for (const auto [state, weight] : row.terms()) {
        add_scaled_row(weight, covariance + state * stride, stride, rows + i * stride);
      }
      for (int j = 0; j <= i; ++j) s(i, j) = dot(measurement.rows[j], rows + i * stride) + measurement.noise(i, j);
      residual[i] = row.residual - dot(row, correction);
    }
  }

  double rows[3 * kMaxStates];
  Mat3 s = Mat3::Zero();
  Vec3 residual = Vec3::Zero();
};

// A projection whose rows and residual are whitened: the update adds W' r to the state, and takes W' W from P.
struct Gain : Projection {
  Gain(const Measurement& measurement, const double* covariance, int row_stride, const double* correction)
      : Projection(measurement, covariance, row_stride, correction), size(measurement.size), stride(row_stride) {
    // Rounding in P limits how far one update can shrink a variance and leave it positive.
    s.diagonal() *= 1 + 1e-12;
    Whitener whitener;
    valid = whitener.factor(s, size);
    if (!valid) return;
    whitener.apply(residual.data(), size, 1);
    whitener.apply(rows, size, stride);
  }

  [[nodiscard]] Vec3 change(int block) const {
    Vec3 sum = Vec3::Zero();
    for (int i = 0; i < size; ++i) sum += Vec3(rows + i * stride + block) * residual[i];
    return sum;
  }

  [[nodiscard]] double variance_removed(int block) const {
    double sum = 0;
    for (int i = 0; i < size; ++i) sum += Vec3(rows + i * stride + block).squaredNorm();
    return sum;
  }

  int size;
  int stride;
  bool valid = false;
};

}  // namespace

Innovation Filter::innovation(const Measurement& measurement) const {
  Projection projection(measurement, covariance_.data(), stride_, correction_.data());
  Innovation result{projection.residual, projection.s.diagonal().cwiseMax(0).cwiseSqrt(),
                    std::numeric_limits<double>::infinity()};
  Whitener whitener;
  if (!whitener.factor(projection.s, measurement.size) || !projection.residual.allFinite()) return result;
  whitener.apply(projection.residual.data(), measurement.size, 1);
  result.nis = projection.residual.squaredNorm();
  result.log_determinant = whitener.log_determinant();
  return result;
}

void Filter::update(const Measurement& measurement) {
  Gain gain(measurement, covariance_.data(), stride_, correction_.data());
  if (!gain.valid) return;

  // A correction far beyond the sigma that it leaves must be carried (see `settle`) before the update, so that the
  // update is linearised about the solution that it leads to.
  NavTransition carry;
  bool relinearise = false;
  // One of many kilometres mends a wrong start on a curved Earth, for which the carry doesn't hold.
  constexpr double kFlatM = 5e3;
  const bool far = gain.change(kPositionState).squaredNorm() > square(kFlatM);
  const double attitude_rad2 = covariance_block(kAttitudeState).trace();
  for (const int block : {kPositionState, kVelocityState}) {
    const Vec3 change = gain.change(block) + uncarried(block);
    if (far) {
      carried_[block / 3] += change;
      continue;
    }
    const double left = covariance_block(block).trace() - gain.variance_removed(block);
    if (change.squaredNorm() < square(3) * left || change.squaredNorm() * attitude_rad2 < 1e-4 * left) continue;
    if (!relinearise) carry.leftCols<kNavStates>().setIdentity();
    carry.block<3, 3>(block, kAttitudeState) = skew(-change);
    carried_[block / 3] += change;
    relinearise = true;
  }
  if (relinearise) {
    transform_nav(carry.data(), kNavStates);
    gain = Gain(measurement, covariance_.data(), stride_, correction_.data());
    if (!gain.valid) return;
  }

  for (int i = 0; i < measurement.size; ++i) {
    add_scaled_row(gain.residual[i], gain.rows + i * stride_, stride_, correction_.data());
  }
  subtract_outer_products(gain.rows, measurement.size, size_, stride_, covariance_.data());
  corrected_ = true;
}

void Filter::settle() {
  if (!corrected_) return;
  const Vec3 attitude_rad(&correction_[kAttitudeState]);
  const Vec3 up = state_.position_ecef_m.normalized();

  // The covariance is carried to the new solution so that a turn of the whole solution about the vertical stays as
  // unobservable as it was. Otherwise the corrections of a parked vehicle would pass for manoeuvres, and shrink the
  // heading's sigma.
  NavTransition carry;
  constexpr int kCarried = kAccelBiasState + 3;
  carry.leftCols<kCarried>().setZero();
  carry.leftCols<kNavStates>().setIdentity();
  // The part of the tilt that hides the accelerometer bias turns with the heading, as the bias does.
  const Mat3 heading_change = matrix_from_rotation_vector(up * up.dot(attitude_rad)) - Mat3::Identity();
  carry.block<3, 3>(kAttitudeState, kAccelBiasState) =
      heading_change * skew(up / kStandardGravity) * state_.ecef_q_imu.toRotationMatrix();
  for (const int block : {kPositionState, kVelocityState}) {
    carry.block<3, 3>(block, kAttitudeState) = skew(-uncarried(block));
    carried_[block / 3].setZero();
    shift(block, Vec3(&correction_[block]));
  }
  transform_nav(carry.data(), kCarried);
  shift(kAttitudeState, attitude_rad);
  for (int i = kNavStates; i < size_; ++i) values_[i] += correction_[i];
  std::fill(correction_.begin(), correction_.end(), 0.0);
  corrected_ = false;
}

}  // namespace navd
