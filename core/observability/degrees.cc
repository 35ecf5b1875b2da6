#include "core/observability/degrees.h"

#include <algorithm>
#include <utility>

#include "core/geo/earth.h"

namespace navd {
namespace {

NavCovariance prior_covariance(const NavPriors& priors, const Vec3& position_ecef_m) {
  const Mat3 ecef_R_ned = local_frame_at(position_ecef_m).ecef_R_ned;
  NavCovariance covariance = NavCovariance::Zero();
  covariance.block<3, 3>(kPositionState, kPositionState) = covariance_from_sigmas(ecef_R_ned, priors.position_ned_m);
  covariance.block<3, 3>(kVelocityState, kVelocityState) = covariance_from_sigmas(ecef_R_ned, priors.velocity_ned_m_s);
  covariance.block<3, 3>(kAttitudeState, kAttitudeState) = covariance_from_sigmas(ecef_R_ned, priors.attitude_ned_rad);
  return covariance;
}

Motion half_of(Motion motion) {
  motion.dt_s /= 2;
  motion.force_ecef_m_s /= 2;
  motion.attitude_s /= 2;
  motion.attitude_force_m_s /= 2;
  for (Mat3& about_axis : motion.attitude_rate_rad) about_axis /= 2;
  return motion;
}

}  // namespace

CovarianceAnalysis::CovarianceAnalysis(std::shared_ptr<const StateLayout> layout, const NavPriors& priors,
                                       const Vec3& position_ecef_m)
    : priors_(priors),
      filter_(std::move(layout), NavState{position_ecef_m}, prior_covariance(priors, position_ecef_m)) {
  filter_.pack();
}

void CovarianceAnalysis::add(const Step& step) {
  const Motion half = half_of(step.motion);
  filter_.unpack();
  filter_.propagate(half);
  for (const Step::MeanRow& row : step.rows()) {
    Measurement measurement(1);
    measurement.noise(0, 0) = 1 / row.information;
    for (const auto [state, weight] : step.terms(row)) {
      if (state < filter_.size()) measurement.rows[0].add(state, weight);
    }
    filter_.update(measurement);
  }
  filter_.propagate(half);
  filter_.pack();
}

std::vector<double> CovarianceAnalysis::degrees() const {
  Filter whole = filter_;
  whole.unpack();
  std::vector<double> degrees = sigmas_of(whole);
  for (int state = 0; state < filter_.size(); ++state) {
    const double prior = priors_.sigma(filter_.layout(), state);
    degrees[state] = degrees[state] < prior ? 1 - degrees[state] / prior : 0;
  }
  return degrees;
}

}  // namespace navd
