#include "tests/support/jacobian.h"

#include "core/base/units.h"

namespace navd::testing {

Filter moving_filter() {
  const Geodetic place{37 * kDegree, 127 * kDegree, 800};
  const Mat3 ecef_R_ned = ecef_R_ned_at(place);
  const NavState state{ecef_from_geodetic(place), ecef_R_ned * Vec3(20, -12, 1.5),
                       Quat(ecef_R_ned * matrix_from_rpy(Vec3(12, -7, -35) * kDegree))};
  return {{1e-4, 1e-3, 1e-4, 1e-2, 1e-6, 1e-5, 1e-3, 1e-3, 1e-3}, state, NavCovariance::Identity() * 1e-4};
}

Body body_of(const Filter& filter) {
  Body body(filter.state(), Vec3(0.2, -0.1, 0.3) - filter.vector(kGyroBiasState),
            {matrix_from_rpy(Vec3(5, -3, 10) * kDegree), Vec3(0.05, 0, -0.1)});
  body.acceleration_ecef_m_s2 = {1, -2, 0.5};
  return body;
}

::testing::AssertionResult jacobian_matches(const Filter& filter,
                                            const std::function<Measurement(const Filter&)>& measure,
                                            double tolerance) {
  const Measurement analytic = measure(filter);
  for (int row = 0; row < analytic.size; ++row) {
    std::vector<double> weights(filter.size());
    double largest = 0;
    for (const auto [state, weight] : analytic.rows[row].terms()) weights[state] += weight;
    for (const double weight : weights) largest = std::max(largest, std::abs(weight));
    for (int state = 0; state < filter.size(); ++state) {
      const double step = state < kVelocityState ? 1 : 1e-3;
      const auto residual = [&](double error) {
        Filter shifted = filter;
        shifted.shift(state, error);
        return measure(shifted).rows[row].residual;
      };
      const double numerical = (residual(-step) - residual(step)) / (2 * step);
      if (!(std::abs(numerical - weights[state]) <= tolerance * largest)) {
        return ::testing::AssertionFailure() << "row " << row << ", " << filter.layout().states[state].name << ": "
                                             << weights[state] << ", numerically " << numerical;
      }
    }
  }
  return ::testing::AssertionSuccess();
}

}  // namespace navd::testing
