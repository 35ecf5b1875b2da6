#include "core/navigator/report.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace navd {
namespace {

constexpr TimeNs kMasterSilenceNs = 5 * kSecondNs;

Estimate estimate_at(const Filter& filter, int first_state) {
  return {filter.vector(first_state), filter.covariance_block(first_state).diagonal().cwiseMax(0).cwiseSqrt()};
}

// Attitude is reported against the local axes at the estimated place, so a position error turns it too.
Eigen::Matrix<double, 3, kNavStates> local_attitude_per_error(const LocalFrame& local) {
  const Mat3 ned_R_ecef = local.ecef_R_ned.transpose();
  Eigen::Matrix<double, 3, kNavStates> change;
  change << -ned_R_ecef * level_turn_per_metre(local), Mat3::Zero(), ned_R_ecef;
  return change;
}

// Where the IMU's stamps are off from GNSS time, the solution is given for GNSS time.
void shift_to_gnss_time(const Hypothesis& best, NavState& state, Mat3& position_m2) {
  const int offset = best.gnss.time_offset_state();
  if (offset == kNoState) return;
  const Filter& filter = best.filter;
  const Vec3 velocity_m_s = state.velocity_ecef_m_s;
  state.position_ecef_m += velocity_m_s * filter.value(offset);
  state.velocity_ecef_m_s += best.acceleration_ecef_m_s2 * filter.value(offset);
  Vec3 shared;
  for (int axis = 0; axis < 3; ++axis) {
    shared[axis] = filter.covariance(kPositionState + axis, offset) +
                   filter.covariance(kVelocityState + axis, offset) * filter.pending_motion().dt_s;
  }
  position_m2 += time_offset_share_m2(velocity_m_s, shared, filter.covariance(offset, offset));
}

}  // namespace

Vec3 sigmas_in(const Mat3& ecef_R_ned, const Mat3& covariance_ecef) {
  return (covariance_ecef * ecef_R_ned).cwiseProduct(ecef_R_ned).colwise().sum().cwiseMax(0).cwiseSqrt();
}

Vec3 attitude_sigmas_in(const LocalFrame& local, const NavCovariance& covariance, const Mat3& extra_ecef_rad2) {
  const Eigen::Matrix<double, 3, kNavStates> per_error = local_attitude_per_error(local);
  const Eigen::Matrix<double, 3, kNavStates> half = per_error.lazyProduct(covariance);
  const Vec3 variances_rad2 = half.cwiseProduct(per_error).rowwise().sum().cwiseMax(0);
  return (variances_rad2 + sigmas_in(local.ecef_R_ned, extra_ecef_rad2).cwiseAbs2()).cwiseSqrt();
}

void set_position(const LocalFrame& local, const Mat3& position_ecef_m2, Solution& solution) {
  const Mat3& axes = local.ecef_R_ned;
  solution.place = local.place;
  solution.position_sigma_ned_m = sigmas_in(axes, position_ecef_m2);
  const double product_m2 = solution.position_sigma_ned_m.head<2>().prod();
  solution.position_correlation_ne = product_m2 > 0 ? axes.col(0).dot(position_ecef_m2 * axes.col(1)) / product_m2 : 0;
}

Mat3 time_offset_share_m2(const Vec3& velocity_ecef_m_s, const Vec3& shared_m_s, double offset_s2) {
  return shared_m_s * velocity_ecef_m_s.transpose() +
         velocity_ecef_m_s * (shared_m_s + velocity_ecef_m_s * offset_s2).transpose();
}

Solution solution_of(const Estimator& estimator) {
  if (!estimator.bank().empty()) return solution_of(estimator, estimator.bank().best());
  Solution solution{estimator.time_ns(), estimator.stage(), estimator.reset_count()};
  const std::optional<Mat3> ned_R_imu = estimator.starter().level_ned_R_imu();
  if (const std::optional<MountPose> mount = estimator.mount(); mount && ned_R_imu) {
    solution.ned_q_body = Quat(*ned_R_imu * mount->body_R_imu.transpose());
    solution.attitude_sigma_ned_rad = {kLevellingSigmaRad, kLevellingSigmaRad, kPi};
  }
  return solution;
}

Solution solution_of(const Estimator& estimator, const Hypothesis& best) {
  Solution solution{estimator.time_ns(), estimator.stage(), estimator.reset_count()};
  const Filter& filter = best.filter;
  const Instant instant = estimator.instant(best);
  const Bank::Spread spread = estimator.bank().spread_about(best);
  const NavCovariance covariance = filter.nav_covariance();
  NavState state = filter.state();
  Mat3 position_m2 = covariance.block<3, 3>(kPositionState, kPositionState) + spread.position_ecef_m2;
  shift_to_gnss_time(best, state, position_m2);
  const Body body(state, instant.inertial_rate_imu_rad_s, instant.mount);
  const Mat3& ecef_R_ned = body.local.ecef_R_ned;

  set_position(body.local, position_m2, solution);
  solution.velocity_ned_m_s = {
      ecef_R_ned.transpose() * state.velocity_ecef_m_s,
      sigmas_in(ecef_R_ned, covariance.block<3, 3>(kVelocityState, kVelocityState) + spread.velocity_ecef_m2_s2)};
  solution.ned_q_body = Quat(ecef_R_ned.transpose() * body.ecef_R_body);
  solution.attitude_sigma_ned_rad = attitude_sigmas_in(
      body.local, covariance,
      spread.attitude_ecef_rad2 + rotate_covariance(body.ecef_R_body, instant.mount.covariance_body_rad2));
  solution.heading_known = !estimator.bank().searching() && solution.attitude_sigma_ned_rad.z() < kHeadingLostRad;
  solution.inertial_rate_body_rad_s = body.rate_body_rad_s + body.ecef_R_body.transpose() * earth_rate_ecef();
  solution.gyro_bias_rad_s = estimate_at(filter, kGyroBiasState);
  solution.accel_bias_m_s2 = estimate_at(filter, kAccelBiasState);
  if (best.master) solution.master_lever_arm_m = estimate_at(filter, best.master->lever_arm_state());
  return solution;
}

std::optional<Covariance> covariance_of(const Estimator& estimator) {
  if (estimator.bank().empty()) return std::nullopt;
  const Hypothesis& best = estimator.bank().best();
  const Filter& filter = best.filter;
  Covariance result{.matrix = filter.full_covariance()};
  for (int i = 0; i < filter.size(); ++i) {
    result.names.push_back(filter.layout().states[i].name);
    result.units.push_back(filter.layout().states[i].unit);
    result.values.push_back(filter.value(i));
  }

  Eigen::MatrixXd& matrix = result.matrix;
  const Instant instant = estimator.instant(best);
  const Body body(filter.state(), instant.inertial_rate_imu_rad_s, instant.mount);
  const Bank::Spread spread = estimator.bank().spread();
  matrix.block<3, 3>(kPositionState, kPositionState) += spread.position_ecef_m2;
  matrix.block<3, 3>(kVelocityState, kVelocityState) += spread.velocity_ecef_m2_s2;
  matrix.block<3, 3>(kAttitudeState, kAttitudeState) +=
      spread.attitude_ecef_rad2 + rotate_covariance(body.ecef_R_body, instant.mount.covariance_body_rad2);

  const Mat3 ned_R_ecef = body.local.ecef_R_ned.transpose();
  Eigen::MatrixXd change = Eigen::MatrixXd::Identity(filter.size(), filter.size());
  change.block<3, 3>(kPositionState, kPositionState) = ned_R_ecef;
  change.block<3, 3>(kVelocityState, kVelocityState) = ned_R_ecef;
  change.block<3, kNavStates>(kAttitudeState, 0) = local_attitude_per_error(body.local);
  if (const int offset = best.gnss.time_offset_state(); offset != kNoState) {
    change.block<3, 1>(kPositionState, offset) = ned_R_ecef * body.velocity_ecef_m_s;
  }
  const Eigen::MatrixXd half = change.lazyProduct(matrix);
  const Eigen::MatrixXd turned = half.lazyProduct(change.transpose());
  matrix = (turned + turned.transpose()) / 2;
  return result;
}

std::vector<Calibration> calibrations_of(const Estimator& estimator) {
  std::vector<Calibration> calibrations;
  if (estimator.bank().empty()) return calibrations;
  const Filter& filter = estimator.bank().best().filter;
  for (int state = filter.layout().inertial_size; state < filter.size(); ++state) {
    const StateSpec& spec = filter.layout().states[state];
    if (spec.nuisance) continue;
    calibrations.push_back(
        {spec.name, spec.unit, filter.value(state), std::sqrt(std::max(filter.covariance(state, state), 0.0))});
  }
  return calibrations;
}

std::optional<TransferReport> transfer_report_of(const Estimator& estimator) {
  const std::optional<MasterSettings>& settings = estimator.config().master;
  if (!settings) return std::nullopt;
  TransferReport report;
  const SourceStatus& status = estimator.ledger().sources[Source::kMasterVelocity];
  if (status.last_fused_ns) {
    const bool heard = status.fused_since(estimator.time_ns() - kMasterSilenceNs);
    report.master = heard ? TransferReport::Master::kPresent : TransferReport::Master::kLost;
  }
  if (estimator.bank().empty()) {
    report.reason = "waiting for the master's solution";
    return report;
  }

  const Solution solution = solution_of(estimator);
  const Hypothesis& best = estimator.bank().best();
  report.tilt_sigma_rad = solution.attitude_sigma_ned_rad.head<2>().maxCoeff();
  report.heading_sigma_rad = solution.attitude_sigma_ned_rad.z();
  report.velocity_sigma_m_s = solution.velocity_ned_m_s->sigma.maxCoeff();
  report.master_resets = best.master->master_resets();
  report.delay_s = best.master->delay_s(best.filter);
  if (best.master->master_R_body()) report.mounting_rpy_rad = rpy_from_matrix(*best.master->master_R_body());

  const auto object = [&report](const std::string& why) { report.reason += (report.reason.empty() ? "" : "; ") + why; };
  const auto check = [&](const char* what, double sigma, double limit, double unit, const char* unit_name) {
    if (sigma <= limit) return;
    object(fmt::format("{} sigma is {:.3g} {}, over {:.3g}", what, sigma / unit, unit_name, limit / unit));
  };
  if (!status.last_fused_ns) object("waiting for the master's solution");
  check("tilt", report.tilt_sigma_rad, settings->aligned_tilt_rad, kDegree, "deg");
  check("heading", report.heading_sigma_rad, settings->aligned_heading_rad, kDegree, "deg");
  check("velocity", report.velocity_sigma_m_s, settings->aligned_velocity_m_s, 1, "m/s");
  // Small sigmas mean nothing while the master contradicts them.
  constexpr double kMostNis = 4;
  if (report.master == TransferReport::Master::kPresent &&
      (status.gated_in_a_row >= 3 || status.recent_nis > kMostNis)) {
    object("the master's velocity disagrees with the slave's by more than its stated noise");
  } else if (status.gated_in_a_row >= 3) {
    object("the master's velocity was being gated when it was last heard");
  }
  report.aligned = report.reason.empty();
  return report;
}

}  // namespace navd
