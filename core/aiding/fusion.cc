#include "core/aiding/fusion.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/units.h"

namespace navd {

Fusion::Fusion(Filter& filter, Ledger& ledger, const Instant& instant, const Listener* listener)
    : filter_(filter),
      ledger_(ledger),
      instant_(instant),
      listener_(listener),
      body_(filter.state(), instant.inertial_rate_imu_rad_s, instant.mount) {
  body_.acceleration_ecef_m_s2 = instant.acceleration_ecef_m_s2;
}

// Close to the chi-square value that is as rare as `gate_sigmas` on one row: within 4% from 3 to 8 sigmas.
double Fusion::gate(int rows) const { return square(instant_.gate_sigmas + 0.35 * (rows - 1)); }

Fate Fusion::fuse(Source source, const Measurement& measurement, std::string_view what) {
  const double limit = gate(measurement.size);
  const Innovation innovation = filter_.update(measurement, limit);
  SourceStatus& status = ledger_.sources[source];
  status.record_innovation(innovation, measurement.size, limit);
  // Only what every filter of a bank is given can rank them.
  if (source != Source::kNoSideslip && source != Source::kMasterPosition) {
    ledger_.log_likelihood -= (std::min(innovation.nis, limit) + innovation.log_determinant) / 2;
  }
  if (innovation.nis > limit) {
    status.record(time_ns(), Fate::kGated,
                  fmt::format("{}{}{:.1f} sigmas from the prediction", what, what.empty() ? "" : " is ",
                              std::sqrt(innovation.nis)));
    return Fate::kGated;
  }
  status.record(time_ns(), Fate::kFused);
  if (listener_ != nullptr) (*listener_)(source, measurement);
  return Fate::kFused;
}

void Fusion::refuse(Source source, Fate fate, std::string_view reason) {
  ledger_.sources[source].record(time_ns(), fate, reason);
}

void Fusion::settle() {
  filter_.settle();
  refresh_body();
}

void Fusion::refresh_body() {
  body_ = Body(filter_.state(), instant_.inertial_rate_imu_rad_s, instant_.mount);
  body_.acceleration_ecef_m_s2 = instant_.acceleration_ecef_m_s2;
}

bool Fusion::locked_out(Source source) const {
  constexpr double kPatienceS = 3;
  return status(source).gated_in_a_row >= 3 && gated_for_s(source) >= kPatienceS;
}

double Fusion::gated_for_s(Source source) const {
  return to_seconds(time_ns() - status(source).gated_since_ns.value_or(time_ns()));
}

bool Fusion::fused_within(double span_s, std::initializer_list<Source> sources) const {
  const TimeNs since_ns = time_ns() - to_nanoseconds(span_s);
  return std::ranges::any_of(sources, [&](Source source) { return status(source).fused_since(since_ns); });
}

bool Fusion::held_by_gnss() const { return fused_within(10, {Source::kGnssPosition, Source::kPseudorange}); }

void Fusion::set_distrusted(Source source, bool distrusted) {
  SourceStatus& record = ledger_.sources[source];
  record.distrusted = distrusted;
  record.forget_gating();
}

void Fusion::reset_block(int first_state, const Vec3& error, const Mat3& covariance, std::string reason) {
  // The error was worked out before the corrections that are still pending.
  Vec3 rest = error;
  for (int axis = 0; axis < 3; ++axis) rest[axis] -= filter_.pending_correction(first_state + axis);
  filter_.settle();
  filter_.shift(first_state, rest);
  filter_.reset_block(first_state, covariance);
  refresh_body();
  if (first_state != kAttitudeState) ledger_.jumped_ns = time_ns();
  announce_reset(std::move(reason));
}

void Fusion::reset_position(const Vec3& error_ecef_m, const Mat3& covariance_ecef_m2, std::string reason) {
  reset_block(kPositionState, error_ecef_m, covariance_ecef_m2, std::move(reason));
}

void Fusion::reset_velocity(const Vec3& error_ecef_m_s, const Mat3& covariance_ecef_m2_s2, std::string reason) {
  reset_block(kVelocityState, error_ecef_m_s, covariance_ecef_m2_s2, std::move(reason));
}

void Fusion::reset_attitude(const Vec3& error_ecef_rad, const Mat3& covariance_ecef_rad2, std::string reason) {
  reset_block(kAttitudeState, error_ecef_rad, covariance_ecef_rad2, std::move(reason));
}

void Fusion::announce_reset(std::string reason) { ledger_.resets.push_back({time_ns(), std::move(reason)}); }

}  // namespace navd
