// Transfer alignment: the velocity of a master INS carried to this IMU, and optionally its attitude.
#pragma once

#include "core/aiding/fusion.h"
#include "core/aiding/lock_out.h"
#include "core/aiding/seed.h"
#include "core/base/stored.h"
#include "core/sensors/readings.h"
#include "core/sensors/settings.h"

namespace navd {

class MasterAid {
 public:
  // Adds its states to the filter.
  MasterAid(const MasterSettings& settings, Filter& filter);

  static Seed seed(const MasterSettings& settings, const MasterSolution& master, const MountPose& mount);
  void apply(const MasterSolution& master, Fusion& fusion);

  [[nodiscard]] int lever_arm_state() const { return lever_arm_; }
  [[nodiscard]] std::uint32_t master_resets() const { return master_resets_; }
  [[nodiscard]] std::optional<double> delay_s(const Filter& filter) const;
  // Of the slave in the master's axes, as of the last solution.
  [[nodiscard]] const std::optional<Mat3>& master_R_body() const { return master_R_body_; }

  [[nodiscard]] Measurement position(const MasterSolution& master, const Filter& filter, const Body& body) const;
  [[nodiscard]] Measurement velocity(const MasterSolution& master, const Filter& filter, const Body& body) const;
  [[nodiscard]] Measurement attitude(const MasterSolution& master, const Filter& filter, const Body& body) const;

 private:
  void follow_jump(const MasterSolution& master, Fusion& fusion, const std::string& why) const;
  void match_position(const MasterSolution& master, Fusion& fusion);
  void match_attitude(const MasterSolution& master, Fusion& fusion) const;

  MasterSettings settings_;
  int lever_arm_ = kNoState;
  int mounting_ = kNoState;  // A rotation vector in the master's axes, on top of the configured mounting.
  int flexure_ = kNoState;   // Adds to it.
  int delay_ = kNoState;     // On top of the configured delay, which the time stamps already allow for.
  std::optional<std::uint32_t> reset_count_;
  std::uint32_t master_resets_ = 0;
  TimeNs next_position_ns_ = 0;
  std::optional<Mat3> master_R_body_;
  LockOutRecovery recovery_;

  NAVD_STORED(lever_arm_, mounting_, flexure_, delay_, reset_count_, master_resets_, next_position_ns_, master_R_body_,
              recovery_);
  NAVD_NOT_STORED(settings_);
  void check_stored(StoredCheck& check) const;
};

}  // namespace navd
