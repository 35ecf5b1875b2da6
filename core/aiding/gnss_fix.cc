#include "core/aiding/gnss_fix.h"

#include <fmt/core.h>

#include <cmath>

#include "core/base/units.h"

namespace navd {
namespace {

constexpr double kPersistentShare = 0.8;  // Of a fix's variance, when errors are said to persist.

}  // namespace

Seed GnssFixAid::seed(const GnssFix& fix) const {
  const Mat3 ecef_R_ned = ecef_R_ned_at(fix.place);
  Seed seed{settings_.lever_arm_body_m, ecef_from_geodetic(fix.place),
            rotate_covariance(ecef_R_ned, fix.covariance_ned_m2) * kSeedInflation};
  seed.position_covariance_ecef_m2.diagonal().array() += square(settings_.lever_arm_sigma_m) * kSeedInflation;
  if (fix.velocity_ned_m_s) {
    seed.velocity_ecef_m_s = ecef_R_ned * *fix.velocity_ned_m_s;
    seed.velocity_covariance_ecef_m2_s2 =
        rotate_covariance(ecef_R_ned, fix.velocity_covariance_ned_m2_s2) * kSeedInflation;
  }
  return seed;
}

void GnssFixAid::add_states(const GnssFix& fix, Filter& filter) {
  if (time_offset_ == kNoState && settings_.time_offset_sigma_s > 0) {
    // A logger's clock runs off by up to 100 ppm or so, which is the default sigma in a few minutes.
    constexpr double kWanderS = 200;
    time_offset_ = filter.add_state(
        {"gnss_time_offset", "s", settings_.time_offset_sigma_s, settings_.time_offset_sigma_s / std::sqrt(kWanderS)});
  }
  if (velocity_lag_ == kNoState && settings_.velocity_lag_sigma_s > 0 && fix.velocity_ned_m_s) {
    velocity_lag_ =
        filter.add_state({"gnss_velocity_lag", "s", settings_.velocity_lag_sigma_s}, settings_.velocity_lag_s);
  }
  if (lever_arm_ == kNoState && settings_.lever_arm_sigma_m > 0) {
    lever_arm_ = filter.size();
    for (int axis = 0; axis < 3; ++axis) {
      filter.add_state({std::string("gnss_lever_") + "xyz"[axis], "m", settings_.lever_arm_sigma_m},
                       settings_.lever_arm_body_m[axis]);
    }
  }
  if (persistent_error_ == kNoState && settings_.error_correlation_s > 0) {
    persistent_error_ = filter.size();
    for (int axis = 0; axis < 3; ++axis) {
      persistent_m2_[axis] = kPersistentShare * fix.covariance_ned_m2(axis, axis);
      filter.add_state({.name = std::string("gnss_error_") + "ned"[axis],
                        .unit = "m",
                        .sigma = std::sqrt(persistent_m2_[axis]),
                        .correlation_time_s = settings_.error_correlation_s,
                        .nuisance = true});
    }
    last_fix_ns_ = fix.time_ns;
  }
}

// The error's variance follows that of the fixes. It goes in as noise: were the state scaled by each fix's sigma
// instead, a changing sigma would seem to tell the error from the position.
void GnssFixAid::renew_persistent_error(const GnssFix& fix, Filter& filter) {
  const double kept = std::exp(-2 * to_seconds(fix.time_ns - last_fix_ns_) / settings_.error_correlation_s);
  last_fix_ns_ = fix.time_ns;
  for (int axis = 0; axis < 3; ++axis) {
    const double now_m2 = kPersistentShare * fix.covariance_ned_m2(axis, axis);
    const double added_m2 = now_m2 - kept * std::min(now_m2, persistent_m2_[axis]);
    filter.add_variance(persistent_error_ + axis, added_m2);
    persistent_m2_[axis] = kept * persistent_m2_[axis] + added_m2;
  }
}

Vec3 GnssFixAid::lever_arm_m(const Filter& filter) const {
  return lever_arm_ == kNoState ? settings_.lever_arm_body_m : filter.vector(lever_arm_);
}

// Fixes tie the position's error to the arm's. A correction of the attitude swings the arm and not the position, which
// would pass for a turn that shows the arm. How far it swung is told by how much the attitude's variance fell.
void GnssFixAid::allow_for_swung_arm(Filter& filter) {
  const double now_rad2 = filter.covariance_block(kAttitudeState).trace();
  const double swung_rad2 = std::max(attitude_rad2_ - now_rad2, 0.0);
  filter.add_covariance(kPositionState, Mat3::Identity() * swung_rad2 * filter.covariance_block(lever_arm_).trace());
  attitude_rad2_ = now_rad2;
}

Measurement GnssFixAid::position(const GnssFix& fix, const Filter& filter, const Body& body) const {
  const Mat3 ecef_R_ned = ecef_R_ned_at(fix.place);
  const Vec3 arm = lever_arm_m(filter);
  const Vec3 miss_ecef_m = ecef_from_geodetic(fix.place) - body.position_of(arm);
  Measurement measurement(3);
  measurement.noise = fix.covariance_ned_m2 * (persistent_error_ == kNoState ? 1 : 1 - kPersistentShare);
  measurement.noise +=
      rotate_covariance(ecef_R_ned.transpose() * body.ecef_R_body * skew(arm), body.mount.covariance_body_rad2);
  for (int axis = 0; axis < 3; ++axis) {
    const Vec3 along = ecef_R_ned.col(axis);
    Row& row = measurement.rows[axis];
    row.residual = along.dot(miss_ecef_m);
    body.add_position_terms(along, arm, row);
    if (lever_arm_ != kNoState) row.add(lever_arm_, body.ecef_R_body.transpose() * along);
    if (time_offset_ != kNoState) {
      const double speed_m_s = along.dot(body.velocity_ecef_m_s);
      row.residual -= speed_m_s * filter.value(time_offset_);
      row.add(time_offset_, speed_m_s);
      row.add(kVelocityState, along * filter.value(time_offset_));
    }
    if (persistent_error_ != kNoState) {
      row.residual -= filter.value(persistent_error_ + axis);
      row.add(persistent_error_ + axis, 1);
    }
  }
  return measurement;
}

Measurement GnssFixAid::velocity(const GnssFix& fix, const Filter& filter, const Body& body) const {
  const Mat3 ecef_R_ned = ecef_R_ned_at(fix.place);
  const Vec3 arm = lever_arm_m(filter);
  const Vec3 miss_ecef_m_s = ecef_R_ned * *fix.velocity_ned_m_s - body.velocity_of(arm);
  Measurement measurement(3);
  measurement.noise = fix.velocity_covariance_ned_m2_s2;
  measurement.noise +=
      rotate_covariance(ecef_R_ned.transpose() * body.ecef_R_body * skew(arm), body.mount.rate_covariance_body_rad2_s2);
  for (int axis = 0; axis < 3; ++axis) {
    const Vec3 along = ecef_R_ned.col(axis);
    const double acceleration_m_s2 = along.dot(body.acceleration_ecef_m_s2);
    Row& row = measurement.rows[axis];
    row.residual = along.dot(miss_ecef_m_s);
    body.add_velocity_terms(along, arm, row);
    if (lever_arm_ != kNoState) row.add(lever_arm_, (body.ecef_R_body.transpose() * along).cross(body.rate_body_rad_s));
    if (velocity_lag_ == kNoState) row.residual += acceleration_m_s2 * settings_.velocity_lag_s;
    for (const auto& [state, sign] : {std::pair(time_offset_, 1), std::pair(velocity_lag_, -1)}) {
      if (state == kNoState) continue;
      row.residual -= sign * acceleration_m_s2 * filter.value(state);
      row.add(state, sign * acceleration_m_s2);
    }
  }
  return measurement;
}

void GnssFixAid::apply(const GnssFix& fix, Fusion& fusion) {
  Filter& filter = fusion.filter();
  add_states(fix, filter);
  if (persistent_error_ != kNoState) renew_persistent_error(fix, filter);
  if (lever_arm_ != kNoState) allow_for_swung_arm(filter);
  recover(fix, fusion);
  fusion.fuse(Source::kGnssPosition, position(fix, filter, fusion.body()));
  if (fix.velocity_ned_m_s) fusion.fuse(Source::kGnssVelocity, velocity(fix, filter, fusion.body()));
}

void GnssFixAid::recover(const GnssFix& fix, Fusion& fusion) {
  Filter& filter = fusion.filter();
  const auto stuck = [&](const Measurement& measurement) {
    return filter.innovation(measurement).nis > fusion.gate(3);
  };
  const bool position_lost = fusion.locked_out(Source::kGnssPosition) && stuck(position(fix, filter, fusion.body()));
  const bool velocity_lost =
      fix.velocity_ned_m_s && fusion.locked_out(Source::kGnssVelocity) && stuck(velocity(fix, filter, fusion.body()));
  // Positions that still fit show that it is the receiver's velocity which is wrong.
  if (!position_lost) return;

  const Seed fresh = seed(fix);
  const Mat3 ecef_R_ned = ecef_R_ned_at(fix.place);
  const Vec3 jump_m = ecef_R_ned * position(fix, filter, fusion.body()).residuals();
  const double gated_s = to_seconds(fusion.time_ns() - *fusion.status(Source::kGnssPosition).gated_since_ns);
  fusion.reset_position(
      jump_m, fresh.position_covariance_ecef_m2,
      fmt::format("position moved {:.1f} m to GNSS, which was gated for {:.1f} s", jump_m.norm(), gated_s));
  // The vertical is another one there.
  filter.add_covariance(kAttitudeState, Mat3::Identity() * std::min(square(jump_m.norm() / kEarthRadiusM), 0.1));
  if (velocity_lost) {
    fusion.reset_velocity(ecef_R_ned * velocity(fix, filter, fusion.body()).residuals(),
                          fresh.velocity_covariance_ecef_m2_s2, "velocity moved to that of GNSS, which was gated too");
  } else if (!fix.velocity_ned_m_s) {
    filter.add_covariance(kVelocityState, Mat3::Identity() * square(std::min(jump_m.norm() / gated_s, 300.0)));
  }
  recovery_.escalate(fusion, Source::kGnssPosition);
  if (jump_m.norm() > 100e3) fusion.restart(fmt::format("GNSS puts the vehicle {:.0f} km away", jump_m.norm() / 1e3));
}

}  // namespace navd
