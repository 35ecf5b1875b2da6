#include "core/navigator/fault_watch.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace navd {
namespace {

constexpr std::array kTrackSources = {Source::kGnssPosition, Source::kGnssVelocity, Source::kPseudorange,
                                      Source::kRangeRate, Source::kMasterVelocity};

bool quarrels_with_track(const Estimator& estimator) {
  constexpr TimeNs kLatelyNs = 60 * kSecondNs;
  const std::vector<Reset>& resets = estimator.last_resets();
  if (!resets.empty() && estimator.time_ns() - resets.back().time_ns < kLatelyNs) return true;
  return std::ranges::any_of(kTrackSources, [&](Source source) {
    const SourceStatus& status = estimator.ledger().sources[source];
    return status.gated_in_a_row >= 3 || status.recent_nis > 4;
  });
}

bool follows_track(const Estimator& estimator) {
  return std::ranges::any_of(kTrackSources, [&](Source source) {
    const SourceStatus& status = estimator.ledger().sources[source];
    return status.gated_in_a_row == 0 && status.fused_since(estimator.time_ns() - 3 * kSecondNs);
  });
}

// A slave may lie any way up, so it is its master that should be upright. Empty if a gimbal turns the IMU.
std::optional<Mat3> fixed_mounting(const Estimator& estimator) {
  const Config& config = estimator.config();
  if (config.gimbal || estimator.ledger().sources[Source::kGimbal].last_fused_ns) return std::nullopt;
  const Mat3 body_R_imu = matrix_from_rpy(config.imu_mounting_rpy_rad);
  return config.master ? Mat3(matrix_from_rpy(config.master->mounting_rpy_rad) * body_R_imu) : body_R_imu;
}

// The filter estimates a mounting that is some degrees off. One that is further off keeps the wheels from being used.
void check_mounting(const Estimator& estimator, const Solution& solution, std::vector<HealthReason>& findings) {
  constexpr TimeNs kLongestSkidNs = 20 * kSecondNs;
  const SourceStatus& wheels = estimator.ledger().sources[Source::kNoSideslip];
  if (!solution.heading_known || !wheels.gated_since_ns || solution.time_ns - *wheels.gated_since_ns < kLongestSkidNs) {
    return;
  }
  const Vec3 travel_m_s = solution.ned_q_body->conjugate() * solution.velocity_ned_m_s->value;
  const double aside_m_s = travel_m_s.tail<2>().norm();
  if (aside_m_s < 0.2 * travel_m_s.norm() || aside_m_s < 0.5) return;
  findings.push_back({HealthLevel::kDegraded, "imu_mounting",
                      fmt::format("the vehicle travels {:.0f} degrees to the right of its declared forward axis and "
                                  "{:.0f} above it: mend imu.mounting_rpy_deg, or turn constraints.no_sideslip off",
                                  std::atan2(travel_m_s.y(), travel_m_s.x()) / kDegree,
                                  std::atan2(-travel_m_s.z(), travel_m_s.head<2>().norm()) / kDegree)});
}

}  // namespace

void FaultWatch::add(const Estimator& estimator, const TimedStep& step) {
  clocks_.accepted(Source::kImu);
  if (step.bridges_gap) imu_.note_gap(step.end_ns, step.imu.dt_s);
  if (step.clipping.channels != 0) imu_.note_clipping(step.end_ns, step.clipping);
  const std::optional<ImuSecond> second = imu_.add(step.end_ns, step.imu);
  if (!second) return;
  const Config& config = estimator.config();
  const std::optional<Mat3> mounting = fixed_mounting(estimator);
  imu_.judge(*second, config.platform, mounting);
  if (turns_ && mounting) turns_->add(*second, config.imu.gyro_bias_rad_s);
}

void FaultWatch::add(const Config& config, const GnssFix& fix) {
  if (!config.master) turns_.ensure().add(fix);
}

void FaultWatch::add(const Config& config, const MasterSolution& master) {
  turns_.ensure().add(GnssFix{master.time_ns - to_nanoseconds(config.master->delay_s), master.place, Mat3::Identity(),
                              master.velocity_ned_m_s, Mat3::Identity() * square(config.master->velocity_sigma_m_s)});
}

std::vector<HealthReason> FaultWatch::findings(const Estimator& estimator, const Solution& solution) const {
  const Config& config = estimator.config();
  const bool quarrels = quarrels_with_track(estimator);
  std::vector<HealthReason> findings;
  imu_.report(estimator.time_ns(), config.platform, !quarrels && follows_track(estimator), findings);
  clocks_.report(estimator.time_ns(), findings);
  if (turns_ && quarrels) {
    const std::optional<HealthReason> cause = turns_->explain(config.master ? "the master's solutions" : "fixes");
    if (cause && std::ranges::count(findings, cause->code, &HealthReason::code) == 0) findings.push_back(*cause);
  }
  // A solution that is at odds with the track says nothing of where the vehicle points.
  if (!quarrels) check_mounting(estimator, solution, findings);
  return findings;
}

}  // namespace navd
