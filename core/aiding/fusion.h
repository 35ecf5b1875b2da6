// What an aid works with at the instant of its measurement: the filter, the gate and the record of fates.
#pragma once

#include <functional>
#include <initializer_list>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/aiding/body.h"
#include "core/aiding/sources.h"
#include "core/base/stored.h"
#include "core/filter/filter.h"

namespace navd {

// A jump of the solution that isn't a Kalman update.
struct Reset {
  TimeNs time_ns = 0;
  std::string reason;

  NAVD_STORED(time_ns, reason);
};

// What the aids of one filter leave behind.
struct Ledger {
  SourceTable sources;
  double log_likelihood = 0;
  std::vector<Reset> resets;           // Not yet announced.
  std::optional<std::string> restart;  // Why alignment should start again.
  std::optional<TimeNs> jumped_ns;     // When the position or the velocity was last reset.

  NAVD_STORED(sources, log_likelihood, resets, restart, jumped_ns);
};

// The filter's present surroundings, which are the same for each aid.
struct Instant {
  TimeNs time_ns = 0;
  Vec3 inertial_rate_imu_rad_s = Vec3::Zero();
  Vec3 acceleration_ecef_m_s2 = Vec3::Zero();
  MountPose mount;
  double gate_sigmas = 5;
};

class Fusion {
 public:
  using Listener = std::function<void(Source, const Measurement&)>;

  // The filter must be propagated. The listener, if any, hears of each fused measurement.
  Fusion(Filter& filter, Ledger& ledger, const Instant& instant, const Listener* listener = nullptr);

  [[nodiscard]] TimeNs time_ns() const { return instant_.time_ns; }
  [[nodiscard]] const Body& body() const { return body_; }
  [[nodiscard]] Filter& filter() { return filter_; }
  [[nodiscard]] const Filter& filter() const { return filter_; }
  [[nodiscard]] const SourceStatus& status(Source source) const { return std::as_const(ledger_.sources)[source]; }

  // The largest NIS that passes the gate.
  [[nodiscard]] double gate(int rows) const;

  // Gates, fuses and records. `what` names the satellite or star in the reason for gating. `body()` and the filter's
  // values stay as they are until `settle`, which also runs when the aid returns.
  Fate fuse(Source source, const Measurement& measurement, std::string_view what = {});
  void refuse(Source source, Fate fate, std::string_view reason);
  void settle();

  // Whether a source has been gated for so long that the filter is more likely wrong than the source.
  [[nodiscard]] bool locked_out(Source source) const;

  // For how long it has been gated without a break.
  [[nodiscard]] double gated_for_s(Source source) const;

  // Whether any of the sources has been fused that lately.
  [[nodiscard]] bool fused_within(double span_s, std::initializer_list<Source> sources) const;
  // Whether GNSS has given the position in the last few seconds.
  [[nodiscard]] bool held_by_gnss() const;

  // Its aid is to refuse the readings of a source that is distrusted.
  void set_distrusted(Source source, bool distrusted);

  // Ways out of a lock-out. Each is announced.
  void reset_position(const Vec3& error_ecef_m, const Mat3& covariance_ecef_m2, std::string reason);
  void reset_velocity(const Vec3& error_ecef_m_s, const Mat3& covariance_ecef_m2_s2, std::string reason);
  void reset_attitude(const Vec3& error_ecef_rad, const Mat3& covariance_ecef_rad2, std::string reason);
  [[nodiscard]] std::optional<TimeNs> jumped_ns() const { return ledger_.jumped_ns; }
  void announce_reset(std::string reason);
  void restart(std::string reason) { ledger_.restart = std::move(reason); }

 private:
  void refresh_body();
  void reset_block(int first_state, const Vec3& error, const Mat3& covariance, std::string reason);

  Filter& filter_;
  Ledger& ledger_;
  const Instant& instant_;
  const Listener* listener_;
  Body body_;
};

}  // namespace navd
