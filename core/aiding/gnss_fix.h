// Loosely coupled GNSS: a receiver's position and velocity, at its antenna.
#pragma once

#include "core/aiding/fusion.h"
#include "core/aiding/lock_out.h"
#include "core/aiding/seed.h"
#include "core/base/stored.h"
#include "core/sensors/readings.h"
#include "core/sensors/settings.h"

namespace navd {

class GnssFixAid {
 public:
  explicit GnssFixAid(GnssSettings settings) : settings_(std::move(settings)) {}

  [[nodiscard]] Seed seed(const GnssFix& fix) const;
  void apply(const GnssFix& fix, Fusion& fusion);

  // How far GNSS time is behind the IMU's stamps, if that is estimated.
  [[nodiscard]] int time_offset_state() const { return time_offset_; }

  void add_states(const GnssFix& fix, Filter& filter);
  [[nodiscard]] Measurement position(const GnssFix& fix, const Filter& filter, const Body& body) const;
  [[nodiscard]] Measurement velocity(const GnssFix& fix, const Filter& filter, const Body& body) const;

 private:
  [[nodiscard]] Vec3 lever_arm_m(const Filter& filter) const;
  void renew_persistent_error(const GnssFix& fix, Filter& filter);
  void allow_for_swung_arm(Filter& filter);
  void recover(const GnssFix& fix, Fusion& fusion);

  GnssSettings settings_;
  int time_offset_ = kNoState;
  int velocity_lag_ = kNoState;
  int lever_arm_ = kNoState;
  double attitude_rad2_ = 0;         // Its variance at the last fix, while the lever arm is estimated.
  int persistent_error_ = kNoState;  // North, east and down.
  Vec3 persistent_m2_ = Vec3::Zero();
  TimeNs last_fix_ns_ = 0;
  LockOutRecovery recovery_;

  NAVD_STORED(time_offset_, velocity_lag_, persistent_error_, persistent_m2_, last_fix_ns_, recovery_, lever_arm_,
              attitude_rad2_);
  NAVD_NOT_STORED(settings_);
  void check_stored(StoredCheck& check) const {
    check.optional_states(time_offset_);
    check.optional_states(velocity_lag_);
    check.optional_states(lever_arm_, 3);
    check.optional_states(persistent_error_, 3);
  }
};

}  // namespace navd
