#include "core/filter/filter.h"

#include <gtest/gtest.h>

#include "core/base/units.h"
#include "tests/support/jacobian.h"

namespace navd {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

const ImuStep kTurningStep{0.01, Vec3(0.2, -0.1, 0.3) * 0.01, Vec3(2, -1, -9.5) * 0.01};

MatrixXd times(const MatrixXd& a, const MatrixXd& b) { return a.lazyProduct(b); }

// The largest difference, as a share of the two states' sigmas.
double largest_correlation_miss(const MatrixXd& actual, const MatrixXd& expected) {
  const VectorXd per_sigma = expected.diagonal().cwiseSqrt().cwiseInverse();
  return MatrixXd(per_sigma.asDiagonal() * (actual - expected) * per_sigma.asDiagonal()).cwiseAbs().maxCoeff();
}

// Every kind of state, with correlations between them all.
Filter correlated_filter() {
  Filter filter = testing::moving_filter();
  const int drift = filter.add_state({"drift", "m/s", 1, 0.2}, 3);
  filter.add_state({.name = "clock", .unit = "m", .sigma = 5, .walk_per_sqrt_s = 0.3, .rate_state = drift});
  filter.add_state(gauss_markov_state("range", "m", 2, 4), 1);
  for (int state = 1; state < filter.size(); ++state) {
    Measurement tie(1);
    tie.rows[0].add(state, 1 / std::sqrt(filter.covariance(state, state)));
    tie.rows[0].add(state / 2, 1 / std::sqrt(filter.covariance(state / 2, state / 2)));
    tie.noise(0, 0) = 1;
    filter.update(tie);
  }
  filter.settle();
  return filter;
}

TEST(Filter, DynamicsAreThoseOfTheStrapdown) {
  const Filter start = testing::moving_filter();
  const auto flown = [](Filter filter) {
    filter.advance(filter.corrected(kTurningStep));
    return filter;
  };
  const Filter nominal = flown(start);
  const MatrixXd a = dynamics_matrix(start.layout(), nominal.pending_motion()) * kTurningStep.dt_s;
  const MatrixXd expected = MatrixXd::Identity(start.size(), start.size()) + a + times(a, a) / 2;
  for (int state = 0; state < start.size(); ++state) {
    const double error = state < kVelocityState ? 100 : 1e-3;
    Filter above = start;
    Filter below = start;
    above.shift(state, error);
    below.shift(state, -error);
    const NavState high = flown(above).state();
    const NavState low = flown(below).state();
    Eigen::Matrix<double, 6, 1> numerical;
    numerical << high.velocity_ecef_m_s - low.velocity_ecef_m_s,
        rotation_vector(high.ecef_q_imu * low.ecef_q_imu.conjugate());
    numerical /= 2 * error;
    EXPECT_LT((numerical - expected.block<6, 1>(kVelocityState, state)).norm(),
              0.01 * a.col(state).tail(start.size() - 3).norm() + 1e-7 * (state >= 3))
        << start.layout().states[state].name;
  }
}

TEST(Filter, PropagationByStructureEqualsDensePropagationAtEachSample) {
  Filter filter = correlated_filter();
  const int size = filter.size();
  MatrixXd dense = filter.full_covariance();
  const VectorXd density = noise_density(filter.layout());
  for (int sample = 1; sample <= 200; ++sample) {
    Filter alone = filter;
    alone.propagate();
    alone.advance(kTurningStep);
    const MatrixXd a = dynamics_matrix(filter.layout(), alone.pending_motion()) * kTurningStep.dt_s;
    const MatrixXd transition = MatrixXd::Identity(size, size) + a + times(a, a) / 2;
    dense.diagonal() += density * (kTurningStep.dt_s / 2);
    dense = times(times(transition, dense), transition.transpose());
    dense.diagonal() += density * (kTurningStep.dt_s / 2);

    filter.advance(kTurningStep);
    if (sample % 10 == 0) filter.propagate();
  }
  const MatrixXd structured = filter.full_covariance();
  EXPECT_LT(largest_correlation_miss(structured, dense), 2e-3);
  EXPECT_EQ(structured, structured.transpose());
  EXPECT_NEAR(filter.value(size - 2), 3 * 2, 1e-9);
  EXPECT_NEAR(filter.value(size - 1), std::exp(-2.0 / 4), 1e-9);
}

TEST(Filter, UpdateEqualsTheTextbookUpdate) {
  Filter filter = correlated_filter();
  const MatrixXd before = filter.full_covariance();
  Measurement measurement(3);
  MatrixXd h = MatrixXd::Zero(3, filter.size());
  for (int row = 0; row < 3; ++row) {
    measurement.rows[row].residual = 0.02 * (row - 0.7);
    for (int state = row; state < filter.size(); state += 4) {
      h(row, state) = std::sin(state + 3 * row) * 0.01 / std::sqrt(before(state, state));
      measurement.rows[row].add(state, h(row, state));
    }
  }
  measurement.noise << 2e-4, 5e-5, 0, 5e-5, 1e-4, -3e-5, 0, -3e-5, 3e-4;
  const MatrixXd spread = times(before, h.transpose());
  const Mat3 s = Mat3(times(h, spread)) + measurement.noise;
  const MatrixXd gain = times(spread, s.inverse());
  const Vec3 residual = measurement.residuals();

  EXPECT_NEAR(filter.innovation(measurement).nis, residual.dot(s.inverse() * residual), 1e-9);
  EXPECT_NEAR(filter.innovation(measurement).log_determinant, std::log(s.determinant()), 1e-9);
  filter.update(measurement);
  EXPECT_LT(largest_correlation_miss(filter.full_covariance(), before - times(gain, spread.transpose())), 1e-9);
  for (int state = 0; state < filter.size(); ++state) {
    EXPECT_NEAR(filter.pending_correction(state), gain.row(state).dot(residual), 1e-9) << state;
  }
}

TEST(Filter, ReadingTheCovarianceGivesWhatPropagationWill) {
  Filter filter = correlated_filter();
  for (int sample = 0; sample < 7; ++sample) filter.advance(kTurningStep);
  const NavCovariance read = filter.nav_covariance();
  filter.propagate();
  EXPECT_LT(largest_correlation_miss(read, filter.nav_covariance()), 1e-12);
}

TEST(Filter, ACopyHasTheErrorOfItsOriginal) {
  Filter filter = correlated_filter();
  const int copy = filter.add_copy(kPositionState, {});
  for (int axis = 0; axis < 3; ++axis) {
    Measurement difference(1);
    difference.rows[0].add(kPositionState + axis, 1);
    difference.rows[0].add(copy + axis, -1);
    difference.noise(0, 0) = square(0.001);
    EXPECT_NEAR(filter.innovation(difference).sigma[0], 0.001, 1e-12);
  }
}

}  // namespace
}  // namespace navd
