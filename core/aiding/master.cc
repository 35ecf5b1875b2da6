#include "core/aiding/master.h"

#include "core/base/units.h"

namespace navd {
namespace {

Mat3 ecef_R_master_of(const MasterSolution& master) {
  return ecef_R_ned_at(master.place) * master.ned_q_master.toRotationMatrix();
}

int add_triple(Filter& filter, const StateSpec& spec, const Vec3& value) {
  const int first = filter.size();
  for (int axis = 0; axis < 3; ++axis) {
    StateSpec named = spec;
    named.name += {'_', "xyz"[axis]};
    filter.add_state(named, value[axis]);
  }
  return first;
}

}  // namespace

MasterAid::MasterAid(const MasterSettings& settings, Filter& filter) : settings_(settings) {
  lever_arm_ = add_triple(filter, {"master_lever", "m", settings.lever_arm_sigma_m}, settings.lever_arm_master_m);
  if (settings.match_attitude) {
    // The attitude's prior already says how good the mounting is, so this one is wide in order not to count twice.
    mounting_ = add_triple(filter, {"master_mounting", "rad", 3 * settings.mounting_sigma_rad}, Vec3::Zero());
  }
  if (settings.match_attitude && settings.flexure_sigma_rad > 0) {
    StateSpec spec = gauss_markov_state("flexure", "rad", settings.flexure_sigma_rad, settings.flexure_time_s);
    spec.nuisance = true;
    flexure_ = add_triple(filter, spec, Vec3::Zero());
  }
  if (settings.delay_sigma_s > 0) delay_ = filter.add_state({"master_delay", "s", settings.delay_sigma_s});
}

Seed MasterAid::seed(const MasterSettings& settings, const MasterSolution& master, const MountPose& mount) {
  const Mat3 master_R_body = matrix_from_rpy(settings.mounting_rpy_rad);
  const Mat3 identity = Mat3::Identity();
  const double speed_m_s = master.velocity_ned_m_s.norm();
  return {-master_R_body.transpose() * settings.lever_arm_master_m,
          ecef_from_geodetic(master.place),
          identity * (square(settings.position_sigma_m) + square(speed_m_s * settings.delay_sigma_s)),
          ecef_R_ned_at(master.place) * master.velocity_ned_m_s,
          identity * (square(settings.velocity_sigma_m_s) * kSeedInflation + 1),
          ecef_R_master_of(master) * master_R_body * mount.body_R_imu,
          identity * square(settings.mounting_sigma_rad)};
}

std::optional<double> MasterAid::delay_s(const Filter& filter) const {
  if (delay_ == kNoState) return std::nullopt;
  return settings_.delay_s + filter.value(delay_);
}

Measurement MasterAid::position(const MasterSolution& master, const Filter& filter, const Body& body) const {
  const Mat3 ecef_R_master = ecef_R_master_of(master);
  const Vec3 miss_m =
      ecef_from_geodetic(master.place) + ecef_R_master * filter.vector(lever_arm_) - body.position_ecef_m;
  const Mat3 ecef_R_ned = ecef_R_ned_at(master.place);
  Measurement measurement(3);
  measurement.noise.diagonal().setConstant(square(settings_.position_sigma_m));
  for (int axis = 0; axis < 3; ++axis) {
    const Vec3 along = ecef_R_ned.col(axis);
    Row& row = measurement.rows[axis];
    row.residual = along.dot(miss_m);
    row.add(kPositionState, along);
    row.add(lever_arm_, -ecef_R_master.transpose() * along);
    if (delay_ == kNoState) continue;
    const double speed_m_s = master.velocity_ned_m_s[axis];
    row.residual += speed_m_s * filter.value(delay_);
    row.add(delay_, -speed_m_s);
  }
  return measurement;
}

Measurement MasterAid::velocity(const MasterSolution& master, const Filter& filter, const Body& body) const {
  const Mat3 ecef_R_ned = ecef_R_ned_at(master.place);
  const Mat3 ecef_R_master = ecef_R_ned * master.ned_q_master.toRotationMatrix();
  const Vec3 arm_ecef_m = ecef_R_master * filter.vector(lever_arm_);
  const Vec3 rate_ecef_rad_s = master.inertial_rate_master_rad_s
                                   ? Vec3(ecef_R_master * *master.inertial_rate_master_rad_s - earth_rate_ecef())
                                   : Vec3(body.ecef_R_body * body.rate_body_rad_s);
  const Vec3 miss_m_s =
      ecef_R_ned * master.velocity_ned_m_s + rate_ecef_rad_s.cross(arm_ecef_m) - body.velocity_ecef_m_s;

  double rate_rad2_s2 = square(settings_.flexure_sigma_rad / settings_.flexure_time_s);
  if (!master.inertial_rate_master_rad_s) {
    constexpr double kTypicalSampleS = 0.01;
    rate_rad2_s2 += square(filter.layout().imu.gyro_noise_rad_sqrt_s) / kTypicalSampleS +
                    body.mount.rate_covariance_body_rad2_s2.trace();
  }
  Measurement measurement(3);
  measurement.noise.diagonal().setConstant(square(settings_.velocity_sigma_m_s) +
                                           rate_rad2_s2 * arm_ecef_m.squaredNorm());
  for (int axis = 0; axis < 3; ++axis) {
    const Vec3 along = ecef_R_ned.col(axis);
    Row& row = measurement.rows[axis];
    row.residual = along.dot(miss_m_s);
    row.add(kVelocityState, along);
    row.add(lever_arm_, ecef_R_master.transpose() * rate_ecef_rad_s.cross(along));
    if (!master.inertial_rate_master_rad_s) {
      const Vec3 per_rate = along.cross(arm_ecef_m);
      row.add(kAttitudeState, (rate_ecef_rad_s + earth_rate_ecef()).cross(per_rate));
      row.add(kGyroBiasState, -body.ecef_R_imu.transpose() * per_rate);
    }
    if (delay_ == kNoState) continue;
    const double acceleration_m_s2 = along.dot(body.acceleration_ecef_m_s2);
    row.residual += acceleration_m_s2 * filter.value(delay_);
    row.add(delay_, -acceleration_m_s2);
  }
  return measurement;
}

Measurement MasterAid::attitude(const MasterSolution& master, const Filter& filter, const Body& body) const {
  Vec3 bend_rad = filter.vector(mounting_);
  if (flexure_ != kNoState) bend_rad += filter.vector(flexure_);
  const Mat3 master_R_body = matrix_from_rotation_vector(bend_rad) * matrix_from_rpy(settings_.mounting_rpy_rad);
  const Vec3 rate_ecef_rad_s = body.ecef_R_body * body.rate_body_rad_s;
  Mat3 predicted = body.ecef_R_body * master_R_body.transpose();
  if (delay_ != kNoState) predicted = matrix_from_rotation_vector(-rate_ecef_rad_s * filter.value(delay_)) * predicted;
  const Vec3 miss_rad = rotation_vector(Mat3(ecef_R_master_of(master) * predicted.transpose()));
  const Mat3 bend = skew(bend_rad);
  const Mat3 per_bend = -predicted * (Mat3::Identity() + bend / 2 + bend * bend / 6 + bend * bend * bend / 24);

  // The last term stands for what the linear model leaves out while the attitude is degrees off.
  Measurement measurement(3);
  measurement.noise.diagonal().setConstant(square(settings_.attitude_sigma_rad) +
                                           body.mount.covariance_body_rad2.trace() +
                                           square(filter.covariance_block(kAttitudeState).trace()));
  const Mat3 ecef_R_ned = ecef_R_ned_at(master.place);
  for (int axis = 0; axis < 3; ++axis) {
    const Vec3 along = ecef_R_ned.col(axis);
    Row& row = measurement.rows[axis];
    row.residual = along.dot(miss_rad);
    row.add(kAttitudeState, along);
    row.add(mounting_, per_bend.transpose() * along);
    if (flexure_ != kNoState) row.add(flexure_, per_bend.transpose() * along);
    if (delay_ != kNoState) row.add(delay_, -along.dot(rate_ecef_rad_s));
  }
  return measurement;
}

void MasterAid::apply(const MasterSolution& master, Fusion& fusion) {
  const Filter& filter = fusion.filter();
  if (reset_count_ && *reset_count_ != master.reset_count) {
    ++master_resets_;
    follow_jump(master, fusion, "the master was reset");
  } else if (fusion.locked_out(Source::kMasterVelocity) &&
             filter.innovation(velocity(master, filter, fusion.body())).nis > fusion.gate(3)) {
    follow_jump(master, fusion, "the master's velocity was gated for too long");
    recovery_.escalate(fusion, Source::kMasterVelocity);
  }
  reset_count_ = master.reset_count;
  master_R_body_ = ecef_R_master_of(master).transpose() * fusion.body().ecef_R_body;

  fusion.fuse(Source::kMasterVelocity, velocity(master, filter, fusion.body()));
  match_position(master, fusion);
  if (mounting_ != kNoState) match_attitude(master, fusion);
}

void MasterAid::follow_jump(const MasterSolution& master, Fusion& fusion, const std::string& why) const {
  const Seed fresh = seed(settings_, master, fusion.body().mount);
  const Mat3 ecef_R_ned = ecef_R_ned_at(master.place);
  Filter& filter = fusion.filter();
  if (!fusion.held_by_gnss()) {
    filter.shift(kPositionState, ecef_R_ned * position(master, filter, fusion.body()).residuals());
    filter.reset_block(kPositionState, fresh.position_covariance_ecef_m2);
  }
  if (mounting_ != kNoState) {
    // The master's attitude may have jumped too, and that mustn't be taken for gyro drift.
    const double jump_rad2 = attitude(master, filter, fusion.body()).residuals().squaredNorm();
    filter.add_covariance(kAttitudeState, Mat3::Identity() * jump_rad2);
  }
  fusion.reset_velocity(ecef_R_ned * velocity(master, filter, fusion.body()).residuals(),
                        fresh.velocity_covariance_ecef_m2_s2, why + ": the slave follows its solution");
}

// The master's position error persists, so more positions say no more than one. One is fused only when the slave's
// sigma has grown well past the master's, or when the two have come apart.
void MasterAid::match_position(const MasterSolution& master, Fusion& fusion) {
  if (fusion.time_ns() < next_position_ns_) return;
  next_position_ns_ = fusion.time_ns() + kSecondNs;
  if (fusion.held_by_gnss()) return;
  Filter& filter = fusion.filter();
  const Measurement measurement = position(master, filter, fusion.body());
  const Mat3 master_m2 = Mat3::Identity() * square(settings_.position_sigma_m);
  if (filter.innovation(measurement).nis > fusion.gate(3)) {
    if (fusion.locked_out(Source::kMasterPosition)) {
      fusion.reset_position(ecef_R_ned_at(master.place) * measurement.residuals(), master_m2 * kSeedInflation,
                            "position moved to the master's, which was gated for too long");
    }
  } else if (filter.covariance_block(kPositionState).trace() < 4 * master_m2.trace() &&
             fusion.status(Source::kMasterPosition).gated_in_a_row == 0) {
    return;
  }
  fusion.fuse(Source::kMasterPosition, position(master, filter, fusion.body()));
}

void MasterAid::match_attitude(const MasterSolution& master, Fusion& fusion) const {
  Filter& filter = fusion.filter();
  const Mat3 attitude_rad2 = filter.covariance_block(kAttitudeState);
  const Vec3 down = fusion.body().local.down_ecef();
  if (attitude_rad2.trace() - down.dot(attitude_rad2 * down) > square(0.5 * kDegree)) {
    fusion.refuse(Source::kMasterAttitude, Fate::kUnused, "velocity matching is still levelling the slave");
    return;
  }
  const Measurement measurement = attitude(master, filter, fusion.body());
  if (fusion.locked_out(Source::kMasterAttitude) && filter.innovation(measurement).nis > fusion.gate(3)) {
    filter.add_covariance(mounting_, Mat3::Identity() * measurement.residuals().squaredNorm() * kSeedInflation);
    fusion.announce_reset("the master's attitude was gated for too long: the mounting is estimated again");
  }
  fusion.fuse(Source::kMasterAttitude, measurement);
}

void MasterAid::check_stored(StoredCheck& check) const {
  check.states(lever_arm_, 3);
  check.optional_states(mounting_, 3);
  check.optional_states(flexure_, 3);
  check.optional_states(delay_);
  check.require(settings_.match_attitude == (mounting_ != kNoState), "it doesn't suit the configuration");
}

}  // namespace navd
