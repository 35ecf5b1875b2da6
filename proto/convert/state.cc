#include "proto/convert/state.h"

#include <absl/strings/ascii.h>

#include <cmath>

#include "core/base/units.h"
#include "proto/convert/fields.h"

namespace navd {
namespace {

// The wire's values follow the core's, after the one for "unspecified".
static_assert(static_cast<int>(Stage::kNavigating) + 1 == v1::STAGE_NAVIGATING);
static_assert(kFateCount == v1::FATE_UNUSED);
static_assert(static_cast<int>(TransferReport::Master::kLost) + 1 == v1::TransferReport::MASTER_LOST);

template <typename Wire, typename Core>
Wire wire_value(Core value) {
  return static_cast<Wire>(static_cast<int>(value) + 1);
}

void write_estimate(const Estimate& estimate, v1::Estimate* out) {
  to_proto(estimate.value, out->mutable_value());
  to_proto(estimate.sigma, out->mutable_sigma());
}

void write_attitude(const Solution& solution, v1::Attitude* out) {
  const Vec3 rpy_deg = rpy_from_matrix(solution.ned_q_body->toRotationMatrix()) / kDegree;
  const Vec3 sigma_deg = solution.attitude_sigma_ned_rad / kDegree;
  out->set_roll_deg(rpy_deg.x());
  out->set_pitch_deg(rpy_deg.y());
  out->set_sigma_north_deg(sigma_deg.x());
  out->set_sigma_east_deg(sigma_deg.y());
  if (!solution.heading_known) return;
  out->set_yaw_deg(rpy_deg.z());
  out->set_sigma_down_deg(sigma_deg.z());
  to_proto(*solution.ned_q_body, out->mutable_ned_q_body());
}

bool known_sigma(double sigma) { return sigma > 0 && std::isfinite(sigma); }

}  // namespace

void to_proto(const Solution& solution, v1::State* out) {
  if (solution.time_ns != 0) out->set_time_ns(solution.time_ns);
  out->set_stage(wire_value<v1::Stage>(solution.stage));
  out->set_reset_count(solution.reset_count);
  if (solution.place) {
    to_proto(*solution.place, out->mutable_position());
    to_proto(solution.position_sigma_ned_m, out->mutable_position_sigma_ned_m());
    out->set_position_correlation_ne(solution.position_correlation_ne);
  }
  if (solution.velocity_ned_m_s) write_estimate(*solution.velocity_ned_m_s, out->mutable_velocity_ned_m_s());
  if (solution.ned_q_body) write_attitude(solution, out->mutable_attitude());
  if (solution.inertial_rate_body_rad_s) {
    to_proto(*solution.inertial_rate_body_rad_s, out->mutable_inertial_rate_body_rad_s());
  }
  if (solution.gyro_bias_rad_s) write_estimate(*solution.gyro_bias_rad_s, out->mutable_gyro_bias_rad_s());
  if (solution.accel_bias_m_s2) write_estimate(*solution.accel_bias_m_s2, out->mutable_accel_bias_m_s2());
  if (solution.master_lever_arm_m) write_estimate(*solution.master_lever_arm_m, out->mutable_master_lever_arm_m());
}

void to_proto(const Covariance& covariance, v1::Covariance* out) {
  out->mutable_names()->Add(covariance.names.begin(), covariance.names.end());
  out->mutable_units()->Add(covariance.units.begin(), covariance.units.end());
  out->mutable_estimates()->Add(covariance.values.begin(), covariance.values.end());
  // It is symmetric, so its columns are its rows.
  out->mutable_matrix()->Add(covariance.matrix.data(), covariance.matrix.data() + covariance.matrix.size());
}

void to_proto(const SourceStatus& status, v1::SourceStatus* out) {
  out->set_source(std::string(name_of(status.source)));
  out->set_fused(status.count(Fate::kFused));
  out->set_gated(status.count(Fate::kGated));
  out->set_late(status.count(Fate::kLate));
  out->set_invalid(status.count(Fate::kInvalid));
  out->set_unused(status.count(Fate::kUnused));
  out->set_last_fate(wire_value<v1::Fate>(status.last_fate));
  out->set_last_reason(status.last_reason);
  if (status.last_fused_ns) out->set_last_fused_ns(*status.last_fused_ns);
  for (int row = 0; row < status.last_rows; ++row) {
    out->add_last_innovation(status.last_innovation.residual[row]);
    out->add_last_innovation_sigma(status.last_innovation.sigma[row]);
  }
  if (status.recent_rows > 0) out->set_recent_nis(status.recent_nis);
  if (status.peak_gate_ratio > 0) out->set_gate_ratio(status.peak_gate_ratio);
}

void to_proto(const Reset& reset, v1::Reset* out) {
  if (reset.time_ns != 0) out->set_time_ns(reset.time_ns);
  out->set_reason(reset.reason);
}

void to_proto(const TransferReport& report, v1::TransferReport* out) {
  out->set_master(wire_value<v1::TransferReport::Master>(report.master));
  out->set_aligned(report.aligned);
  out->set_reason(report.reason);
  if (known_sigma(report.tilt_sigma_rad)) out->set_tilt_sigma_deg(report.tilt_sigma_rad / kDegree);
  if (known_sigma(report.heading_sigma_rad)) out->set_heading_sigma_deg(report.heading_sigma_rad / kDegree);
  if (known_sigma(report.velocity_sigma_m_s)) out->set_velocity_sigma_m_s(report.velocity_sigma_m_s);
  out->set_master_resets(report.master_resets);
  if (report.mounting_rpy_rad) to_proto(Vec3(*report.mounting_rpy_rad / kDegree), out->mutable_mounting_rpy_deg());
  if (report.delay_s) out->set_delay_s(*report.delay_s);
}

std::string short_name(const google::protobuf::EnumDescriptor* type, int value) {
  const google::protobuf::EnumValueDescriptor* named = type->FindValueByNumber(value);
  if (named == nullptr) return std::to_string(value);
  const std::size_t prefix = type->value(0)->name().rfind('_') + 1;  // The first is PREFIX_UNSPECIFIED.
  return absl::AsciiStrToLower(named->name().substr(prefix));
}

}  // namespace navd
