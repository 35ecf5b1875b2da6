// The filter at a measurement.
#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/base/units.h"
#include "core/filter/filter.h"
#include "core/filter/kernels.h"

namespace navd {
namespace {

double dot(const Row& row, const double* values) {
  double sum = 0;
  for (const auto [state, weight] : row.terms()) sum += weight * values[state];
  return sum;
}

// With S = H P H' + R = L L', this has W = L^-1 H P and r = L^-1 times the residual that the corrections so far leave.
// An update adds W' r to the state, and takes W' W from P.
struct Gain {
  Gain(const Measurement& measurement, const double* covariance, int row_stride, const double* correction)
      : size(measurement.size), stride(row_stride) {
    Mat3 s;
    for (int i = 0; i < size; ++i) {
      const Row& row = measurement.rows[i];
      combine_rows(row.terms(), covariance, stride, rows + i * stride);
      for (int j = 0; j <= i; ++j) s(i, j) = dot(measurement.rows[j], rows + i * stride) + measurement.noise(i, j);
      innovation.residual[i] = row.residual - dot(row, correction);
      innovation.sigma[i] = std::sqrt(std::max(s(i, i), 0.0));
    }
    if (!factor(s) || !innovation.residual.allFinite()) return;
    for (int i = 0; i < size; ++i) {
      double rest = innovation.residual[i];
      for (int k = 0; k < i; ++k) rest -= lower(i, k) * residual[k];
      residual[i] = rest * lower(i, i);
    }
    solve_rows(lower, size, stride, rows);
    innovation.nis = residual.squaredNorm();
    innovation.log_determinant = -2 * std::log(lower.diagonal().prod());
    valid = true;
  }

  // False if S isn't positive.
  bool factor(const Mat3& s) {
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j <= i; ++j) {
        // Rounding in P limits how far one update can shrink a variance and leave it positive.
        double rest = i == j ? s(i, i) * (1 + 1e-12) : s(i, j);
        for (int k = 0; k < j; ++k) rest -= lower(i, k) * lower(j, k);
        if (i == j && !(rest > 0)) return false;
        lower(i, j) = i == j ? 1 / std::sqrt(rest) : rest * lower(j, j);
      }
    }
    return true;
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

  void record(const Measurement& measurement, int states, Trail& trail) const {
    std::vector<double> h(size * stride);
    for (int i = 0; i < size; ++i) {
      for (const auto [state, weight] : measurement.rows[i].terms()) h[i * stride + state] += weight;
    }
    solve_rows(lower, size, stride, h.data());
    std::vector<double> numbers;
    for (int i = 0; i < size; ++i) {
      numbers.push_back(residual[i]);
      for (const double* row : {&std::as_const(h)[i * stride], rows + i * stride}) {
        numbers.insert(numbers.end(), row, row + states);
      }
    }
    trail.add(TapeRecord::Kind::kUpdate, states, numbers);
  }

  alignas(32) double rows[3 * kMaxStates];
  Mat3 lower = Mat3::Identity();  // With reciprocals on the diagonal.
  Vec3 residual = Vec3::Zero();
  Innovation innovation{.nis = std::numeric_limits<double>::infinity()};
  int size;
  int stride;
  bool valid = false;
};

}  // namespace

Innovation Filter::innovation(const Measurement& measurement) const {
  return Gain(measurement, covariance_.data(), stride_, correction_.data()).innovation;
}

Innovation Filter::update(const Measurement& measurement, double gate) {
  Gain gain(measurement, covariance_.data(), stride_, correction_.data());
  Innovation innovation = gain.innovation;
  if (!gain.valid || innovation.nis > gate) return innovation;

  // A correction far beyond the sigma that it leaves must be carried (see `settle`) before the update, so that the
  // update is linearised about the solution that it leads to.
  std::array<Vec3, 2> moves = {Vec3::Zero(), Vec3::Zero()};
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
    moves[block / 3] = change;
    carried_[block / 3] += change;
    relinearise = true;
  }
  if (relinearise) {
    carry(moves[0], moves[1], Mat3::Zero());
    gain = Gain(measurement, covariance_.data(), stride_, correction_.data());
    if (!gain.valid) return innovation;
  }

  for (int i = 0; i < measurement.size; ++i) {
    add_scaled_row(gain.residual[i], gain.rows + i * stride_, stride_, correction_.data());
  }
  subtract_outer_products(gain.rows, measurement.size, size_, stride_, covariance_.data());
  if (trail_) gain.record(measurement, size_, trail_);
  corrected_ = true;
  return innovation;
}

// P becomes T P T', where T is the identity but for three blocks.
void Filter::carry(const Vec3& position_m, const Vec3& velocity_m_s, const Mat3& tilt_per_accel_bias) {
  add_three_rows(skew(-position_m), &at(kAttitudeState, 0), stride_, &at(kPositionState, 0));
  add_three_rows(skew(-velocity_m_s), &at(kAttitudeState, 0), stride_, &at(kVelocityState, 0));
  add_three_rows(tilt_per_accel_bias, &at(kAccelBiasState, 0), stride_, &at(kAttitudeState, 0));
  for (int row = 0; row < kNavStates; ++row) {
    const auto part = [&](int block) { return Eigen::Map<Vec3>(&at(row, block)); };
    const Vec3 attitude = part(kAttitudeState);
    if (row < kVelocityState) part(kPositionState) += attitude.cross(position_m);
    if (row < kAttitudeState) part(kVelocityState) += attitude.cross(velocity_m_s);
    part(kAttitudeState) = attitude + tilt_per_accel_bias * part(kAccelBiasState);
  }
  mirror_nine_rows(size_, stride_, covariance_.data());
  if (!trail_) return;

  Eigen::MatrixXd mix = Eigen::MatrixXd::Identity(kNavStates, kAccelBiasState + 3);
  mix.block<3, 3>(kPositionState, kAttitudeState) = skew(-position_m);
  mix.block<3, 3>(kVelocityState, kAttitudeState) = skew(-velocity_m_s);
  mix.block<3, 3>(kAttitudeState, kAccelBiasState) = tilt_per_accel_bias;
  record_mix(0, mix);
}

void Filter::settle() {
  if (!corrected_) return;
  const Vec3 attitude_rad(&correction_[kAttitudeState]);
  const Vec3 up = state_.position_ecef_m.normalized();

  // The covariance is carried to the new solution so that a turn of the whole solution about the vertical stays as
  // unobservable as it was. Otherwise the corrections of a parked vehicle would pass for manoeuvres, and shrink the
  // heading's sigma.
  // The part of the tilt that hides the accelerometer bias turns with the heading, as the bias does.
  const Mat3 heading_change = matrix_from_rotation_vector(up * up.dot(attitude_rad)) - Mat3::Identity();
  carry(uncarried(kPositionState), uncarried(kVelocityState),
        heading_change * skew(up / kStandardGravity) * state_.ecef_q_imu.toRotationMatrix());
  for (const int block : {kPositionState, kVelocityState}) {
    carried_[block / 3].setZero();
    shift(block, Vec3(&correction_[block]));
  }
  shift(kAttitudeState, attitude_rad);
  for (int i = kNavStates; i < size_; ++i) values_[i] += correction_[i];
  std::fill(correction_.begin(), correction_.end(), 0.0);
  corrected_ = false;
}

}  // namespace navd
