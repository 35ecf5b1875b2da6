#include "tests/support/trial.h"

#include <Eigen/Cholesky>
#include <limits>

#include "core/base/statistics.h"

namespace navd::testing {
namespace {

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

// Wilson and Hilferty's form, for sums of many thousand terms.
double mean_square_bound(double tail, double degrees_of_freedom) {
  if (degrees_of_freedom < 1000) {
    return chi_square_quantile(tail, static_cast<int>(degrees_of_freedom)) / degrees_of_freedom;
  }
  const double variance = 2 / (9 * degrees_of_freedom);
  return std::pow(1 - variance + normal_quantile(tail) * std::sqrt(variance), 3);
}

// Against the true local axes. Next to a pole those can point anywhere, and the reports cap their turn.
Mat3 true_attitude(const Truth& truth, const LocalFrame& estimated) {
  if (std::cos(estimated.place.lat_rad) > 1e-3) return local_truth(truth).ned_R_body;
  const Vec3 turn_rad = level_turn_per_metre(estimated) * (truth.position_ecef_m - ecef_from_geodetic(estimated.place));
  return (matrix_from_rotation_vector(turn_rad) * estimated.ecef_R_ned).transpose() * truth.ecef_R_body;
}

}  // namespace

NavigationErrors errors_against(const Truth& truth, const Solution& solution) {
  const Vec3 unknown = Vec3::Constant(kUnknown);
  NavigationErrors errors{unknown, unknown, unknown};
  const Geodetic place = solution.place.value_or(geodetic_from_ecef(truth.position_ecef_m));
  const LocalFrame local = {place, ecef_R_ned_at(place)};
  const Mat3 ned_R_ecef = local.ecef_R_ned.transpose();
  if (solution.place)
    errors.position_ned_m = ned_R_ecef * (truth.position_ecef_m - ecef_from_geodetic(*solution.place));
  if (solution.velocity_ned_m_s) {
    errors.velocity_ned_m_s = ned_R_ecef * truth.velocity_ecef_m_s - solution.velocity_ned_m_s->value;
  }
  if (solution.ned_q_body) {
    const Mat3 turn = true_attitude(truth, local) * solution.ned_q_body->matrix().transpose();
    errors.attitude_ned_rad = solution.heading_known ? rotation_vector(turn) : Vec3(turn(2, 1), -turn(2, 0), kUnknown);
  }
  return errors;
}

void Trial::step() {
  for (const Input& input : simulation.step()) {
    if (!tamper) {
      refused += navigator.add(input).ok() ? 0 : 1;
    } else if (Input changed = input; tamper(changed)) {
      refused += navigator.add(changed).ok() ? 0 : 1;
    }
  }
}

void Trial::run_until(double elapsed_s) {
  while (simulation.elapsed_s() < elapsed_s - 1e-9) step();
}

void Trial::run_to_end() {
  while (!simulation.finished()) step();
}

double Trial::nees(int first, int count) {
  const std::optional<Covariance> covariance = navigator.covariance();
  const Solution solution = navigator.solution();
  if (!covariance || !solution.gyro_bias_rad_s || !solution.accel_bias_m_s2) return kUnknown;
  const NavigationErrors now = errors_against(simulation.truth(), solution);
  Eigen::Matrix<double, 15, 1> error;
  error << now.position_ned_m, now.velocity_ned_m_s, now.attitude_ned_rad,
      simulation.imu().gyro.bias - solution.gyro_bias_rad_s->value,
      simulation.imu().accel.bias - solution.accel_bias_m_s2->value;
  const Eigen::LLT<Eigen::MatrixXd> factor(covariance->matrix.block(first, first, count, count));
  if (factor.info() != Eigen::Success) return kUnknown;
  return factor.matrixL().solve(error.segment(first, count)).squaredNorm();
}

SourceStatus Trial::status(Source source) const {
  for (const SourceStatus& heard : navigator.sources()) {
    if (heard.source == source) return heard;
  }
  return {.source = source};
}

void ChiSquareSum::add(double value, double degrees_of_freedom) {
  sum_ += value;
  degrees_of_freedom_ += degrees_of_freedom;
}

::testing::AssertionResult ChiSquareSum::consistent(double tail) const { return within(tail, tail); }

::testing::AssertionResult ChiSquareSum::not_overconfident(double tail) const { return within(0, tail); }

::testing::AssertionResult ChiSquareSum::within(double low_tail, double high_tail) const {
  if (degrees_of_freedom_ < 1) return ::testing::AssertionFailure() << "nothing was added";
  const double low = low_tail > 0 ? mean_square_bound(1 - low_tail, degrees_of_freedom_) : 0;
  const double high = mean_square_bound(high_tail, degrees_of_freedom_);
  return ::testing::AssertionResult(mean() >= low && mean() <= high)
         << fmt::format("mean {:.3f} over {} degrees of freedom, with bounds {:.3f} and {:.3f}", mean(),
                        degrees_of_freedom_, low, high);
}

}  // namespace navd::testing
