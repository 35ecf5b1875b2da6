// Tight coupling: fuses each pseudorange and range rate of an epoch, however few, and leaves out faulty satellites.
#pragma once

#include <memory>
#include <vector>

#include "core/aiding/fusion.h"
#include "core/aiding/lock_out.h"
#include "core/aiding/pseudorange_errors.h"
#include "core/aiding/raw_gnss_clock.h"
#include "core/base/stored.h"
#include "core/gnss/integrity.h"
#include "core/gnss/prepared_epoch.h"

namespace navd {

class RawGnssAid {
 public:
  RawGnssAid(const RawGnssSettings& settings, const Vec3& lever_arm_body_m);

  void apply(const PreparedEpoch& epoch, Fusion& fusion);

  // For loose coupling, after the epoch's fix is fused: fuses nothing, and only makes the report.
  void monitor(const PreparedEpoch& epoch, Fusion& fusion);

  // On the variance of range rates, or of a velocity made from them, in the epoch that comes next.
  [[nodiscard]] double doppler_widening(TimeNs time_ns) const;

  // Null before the first epoch.
  [[nodiscard]] const std::shared_ptr<const GnssReport>& report() const { return report_; }
  // A bank keeps only the report of its best filter.
  void share_report_of(const RawGnssAid& other) { report_ = other.report_; }

 private:
  using Ranges = std::vector<const Range*>;

  // A run of epochs in which the filter disagreed with the satellites as a whole.
  struct Quarrel {
    // Whether it has lasted long enough to blame the filter.
    bool lasts(bool disagrees, TimeNs time_ns, TimeNs patience_ns);

    TimeNs since_ns = 0;
    int epochs = 0;

    NAVD_STORED(since_ns, epochs);
  };

  void fuse(const PreparedEpoch& epoch, Fusion& fusion);
  [[nodiscard]] Antenna antenna_at(const PreparedEpoch& epoch, const Fusion& fusion) const;
  void follow_clock(const PreparedEpoch& epoch, const Ranges& ranges, Fusion& fusion);
  void fuse_pseudoranges(const Antenna& antenna, const Ranges& ranges, Fusion& fusion);
  bool fuse_pseudorange(const Antenna& antenna, const Range& range, Fusion& fusion);
  bool fuse_range_rates(const PreparedEpoch& epoch, const Antenna& antenna, const Ranges& ranges, Fusion& fusion) const;
  [[nodiscard]] bool is_excluded(const Range& range) const;
  void exclude(const Range& range, const Filter& filter);
  void purge_leak(const Ranges& ranges, Fusion& fusion);
  void recover_position(const PreparedEpoch& epoch, const Ranges& ranges, Fusion& fusion);
  void recover_velocity(const PreparedEpoch& epoch, const Ranges& ranges, Fusion& fusion);
  void make_report(const PreparedEpoch& epoch, const Fusion& fusion);
  [[nodiscard]] std::optional<ProtectionLevels> protection(const PreparedEpoch& epoch, const Fusion& fusion) const;

  RawGnssSettings settings_;
  IntegrityLimits limits_;
  Vec3 lever_arm_body_m_;
  ReceiverClock clock_;
  RangeErrorPool range_errors_;
  std::vector<SatelliteId> excluded_;
  std::optional<SatelliteId> leaked_;  // Excluded only after its fault had crept into the solution.
  Quarrel position_quarrel_;
  Quarrel velocity_quarrel_;
  LockOutRecovery recovery_;
  std::shared_ptr<const GnssReport> report_;

  NAVD_STORED(clock_, range_errors_, excluded_, leaked_, position_quarrel_, velocity_quarrel_, recovery_, report_);
  NAVD_NOT_STORED(settings_, limits_, lever_arm_body_m_);
};

}  // namespace navd
