#include "core/navigator/hypothesis.h"

#include <utility>

#include "core/aiding/altimeter.h"
#include "core/base/overloaded.h"

namespace navd {
namespace {

Filter filter_from(const ImuErrors& errors, const Seed& seed, const Instant& instant) {
  NavState state{*seed.position_ecef_m, *seed.velocity_ecef_m_s, Quat(*seed.ecef_R_imu).normalized()};
  const Body body(state, instant.inertial_rate_imu_rad_s, instant.mount);
  state.position_ecef_m = body.position_of(-seed.arm_body_m);
  state.velocity_ecef_m_s = body.velocity_of(-seed.arm_body_m);

  NavCovariance given = NavCovariance::Zero();
  given.block<3, 3>(kPositionState, kPositionState) = seed.position_covariance_ecef_m2;
  given.block<3, 3>(kVelocityState, kVelocityState) = seed.velocity_covariance_ecef_m2_s2;
  given.block<3, 3>(kAttitudeState, kAttitudeState) = seed.attitude_covariance_ecef_rad2;
  NavCovariance change = NavCovariance::Identity();
  // An attitude error swings the arm, and the IMU with it.
  change.block<3, 3>(kPositionState, kAttitudeState) = skew(body.ecef_R_body * seed.arm_body_m);
  if (seed.attitude_is_local) {
    const Mat3 turn = level_turn_per_metre(body.local);
    change.block<3, 3>(kAttitudeState, kPositionState) = turn;
    change.block<3, 3>(kVelocityState, kPositionState) = -skew(state.velocity_ecef_m_s) * turn;
  }
  const NavCovariance half = change.lazyProduct(given);
  return {errors, state, half.lazyProduct(change.transpose())};
}

}  // namespace

GnssSettings single_point_settings(const Config& config) {
  return {config.gnss.lever_arm_body_m, 0, 0, config.raw_gnss.range_error_time_s};
}

Hypothesis::Hypothesis(const Config& config, const Seed& seed, const Instant& instant, Ledger earlier)
    : filter(filter_from(config.imu, seed, instant)), ledger(std::move(earlier)), gnss(config.gnss) {
  if (config.master) master.ensure(*config.master, filter);
}

void Hypothesis::advance(const ImuStep& raw) {
  constexpr double kSmoothingS = 0.1;
  const Vec3 before_m_s = filter.state().velocity_ecef_m_s;
  filter.advance(filter.corrected(raw));
  acceleration_ecef_m_s2 = (acceleration_ecef_m_s2 * kSmoothingS + filter.state().velocity_ecef_m_s - before_m_s) *
                           (1 / (kSmoothingS + raw.dt_s));
}

void Hypothesis::apply(const Config& config, const Reading& reading, Fusion& fusion) {
  const auto apply_ranges = [&](const SharedEpoch& epoch) {
    RawGnssAid& aid = raw_gnss.ensure(config.raw_gnss, config.gnss.lever_arm_body_m);
    if (config.raw_gnss.coupling != Coupling::kLoose) return aid.apply(*epoch, fusion);
    if (epoch->fix) {
      GnssFix fix = *epoch->fix;
      fix.velocity_covariance_ned_m2_s2 *= aid.doppler_widening(epoch->time_ns);
      single_point.ensure(single_point_settings(config)).apply(fix, fusion);
      fusion.settle();
    } else {
      fusion.refuse(Source::kGnssPosition, Fate::kUnused, "the satellites in view give no fix");
    }
    aid.monitor(*epoch, fusion);
  };
  std::visit(
      Overloaded{[](const GimbalAngles&) {},  // They move the mount, which all hypotheses share.
                 [&](const MasterSolution& solution) { master->apply(solution, fusion); },
                 [&](const GnssFix& fix) { gnss.apply(fix, fusion); }, apply_ranges,
                 [&](const StarAttitude& attitude) { celestial.ensure(config.celestial).apply(attitude, fusion); },
                 [&](const StarSights& sights) { celestial.ensure(config.celestial).apply(sights, fusion); },
                 [&](const AltimeterReading& height) { apply_altimeter(height, fusion); },
                 [&](const AuxiliaryReading auto& other) { auxiliary.apply(other, config.auxiliary, fusion); }},
      reading);
}

}  // namespace navd
