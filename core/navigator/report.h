// Turns an estimator's Earth-fixed state into what users read.
#pragma once

#include "core/navigator/estimator.h"
#include "core/observability/health.h"

namespace navd {

// With a wider sigma, the heading counts as unknown.
inline constexpr double kHeadingLostRad = 45 * kDegree;

Solution solution_of(const Estimator& estimator);
Solution solution_of(const Estimator& estimator, const Hypothesis& best);  // As if that one were the best.
std::optional<Covariance> covariance_of(const Estimator& estimator);
std::optional<TransferReport> transfer_report_of(const Estimator& estimator);
std::vector<Calibration> calibrations_of(const Estimator& estimator);

// The steps that a smoothed solution takes too.
Vec3 sigmas_in(const Mat3& ecef_R_ned, const Mat3& covariance_ecef);
Vec3 attitude_sigmas_in(const LocalFrame& local, const NavCovariance& covariance, const Mat3& extra_ecef_rad2);
void set_position(const LocalFrame& local, const Mat3& position_ecef_m2, Solution& solution);
// What the move to GNSS time adds to the position's covariance. `shared_m_s` is that of the position with the offset.
Mat3 time_offset_share_m2(const Vec3& velocity_ecef_m_s, const Vec3& shared_m_s, double offset_s2);

}  // namespace navd
