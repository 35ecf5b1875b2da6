#include "proto/convert/gimbal.h"

#include <algorithm>
#include <cmath>

#include "core/gimbal/controller.h"
#include "proto/convert/fields.h"
#include "proto/convert/settings.h"

namespace navd {
namespace {

// Decades of turning one way, and still resolved to a hundredth of an arcsecond.
constexpr double kLargestGimbalAngleRad = 1e8;
constexpr double kLongestTravelDeg = 36'000;
constexpr size_t kLongestSequenceText = 4 * kLongestSequence;

// Each core enum lists the wire enum's values in order, without the unspecified one.
static_assert(static_cast<int>(GimbalReport::State::kFault) + 1 == v1::GimbalReport::State_MAX);
static_assert(static_cast<int>(GimbalFault::Kind::kSilentEncoders) + 1 == v1::GimbalReport::Fault_MAX);
static_assert(static_cast<int>(GimbalRequest::Action::kSetSequence) + 1 == v1::CommandGimbalRequest::Action_MAX);

SettingTable gimbal_table(GimbalSettings& settings) {
  return {{"encoder_sigma_arcsec", &settings.encoder_sigma_rad, 0.001, 18'000, kArcsecond},
          {"max_rate_deg_s", &settings.max_rate_rad_s, 0.1, 720, kDegree},
          {"max_accel_deg_s2", &settings.max_accel_rad_s2, 0.01, 10'000, kDegree},
          {"rest_s", &settings.rest_s, 0, 3600},
          {"lead_time_s", &settings.lead_time_s, 0.05, 60},
          {"max_tracking_error_deg", &settings.max_tracking_error_rad, 0.01, 45, kDegree},
          {"encoder_timeout_s", &settings.encoder_timeout_s, 0.05, 60}};
}

double gimbal_angle(FieldCheck& check, std::string_view field, double angle_rad) {
  return check.number(field, angle_rad, -kLargestGimbalAngleRad, kLargestGimbalAngleRad);
}

Travel read_travel(FieldCheck& check, std::string_view field, const google::protobuf::RepeatedField<double>& ends_deg,
                   double margin_rad) {
  if (ends_deg.size() != 2) {
    check.that(ends_deg.empty(), field, "needs two numbers: the least angle and the greatest");
    return {};
  }
  const Travel travel{check.number(field, ends_deg[0], -kLongestTravelDeg, kLongestTravelDeg) * kDegree,
                      check.number(field, ends_deg[1], -kLongestTravelDeg, kLongestTravelDeg) * kDegree};
  check.that(travel.contains(-margin_rad) && travel.contains(margin_rad), field,
             "must reach past zero, where the gimbal parks, by max_tracking_error_deg on each side");
  return travel;
}

void write_travel(const Travel& travel, google::protobuf::RepeatedField<double>* ends_deg) {
  ends_deg->Clear();
  if (!travel.limited()) return;
  for (const double end_rad : {travel.min_rad, travel.max_rad}) {
    ends_deg->Add(std::round(std::clamp(end_rad / kDegree, -kLongestTravelDeg, kLongestTravelDeg) * 1e9) / 1e9);
  }
}

}  // namespace

absl::StatusOr<GimbalAngles> from_proto(const v1::GimbalAngles& angles) {
  FieldCheck check;
  GimbalAngles out{check.time("time_ns", angles.time_ns()), gimbal_angle(check, "outer_rad", angles.outer_rad()),
                   gimbal_angle(check, "inner_rad", angles.inner_rad())};
  if (angles.has_servo()) {
    const v1::GimbalServoStatus& servo = angles.servo();
    out.servo = {{gimbal_angle(check, "servo.outer_setpoint_rad", servo.outer_setpoint_rad()),
                  gimbal_angle(check, "servo.inner_setpoint_rad", servo.inner_setpoint_rad())},
                 servo.moving(),
                 servo.last_move_ns() == 0 ? 0 : check.time("servo.last_move_ns", servo.last_move_ns())};
  }
  return check.result(out);
}

void to_proto(const GimbalAngles& angles, v1::GimbalAngles* out) {
  out->set_time_ns(angles.time_ns);
  out->set_outer_rad(angles.outer_rad);
  out->set_inner_rad(angles.inner_rad);
  if (!angles.servo) return;
  v1::GimbalServoStatus* servo = out->mutable_servo();
  servo->set_outer_setpoint_rad(angles.servo->setpoint_rad[kOuterAxis]);
  servo->set_inner_setpoint_rad(angles.servo->setpoint_rad[kInnerAxis]);
  servo->set_moving(angles.servo->moving);
  servo->set_last_move_ns(angles.servo->last_move_ns);
}

absl::StatusOr<GimbalSettings> from_proto(const v1::GimbalConfig& config) {
  NAVD_ASSIGN_OR_RETURN(GimbalSettings settings, read_settings(config, gimbal_table));
  FieldCheck check;
  settings.travel = {
      read_travel(check, "outer_travel_deg", config.outer_travel_deg(), settings.max_tracking_error_rad),
      read_travel(check, "inner_travel_deg", config.inner_travel_deg(), settings.max_tracking_error_rad)};
  settings.sequence = check.text("sequence", config.sequence(), kLongestSequenceText);
  NAVD_RETURN_IF_ERROR(check.status());
  if (!settings.sequence.empty()) NAVD_RETURN_IF_ERROR(prefixed("sequence: ", check_runnable(settings)));
  return settings;
}

void to_proto(const GimbalSettings& settings, v1::GimbalConfig* out) {
  write_settings(settings, gimbal_table, out);
  write_travel(settings.travel[kOuterAxis], out->mutable_outer_travel_deg());
  write_travel(settings.travel[kInnerAxis], out->mutable_inner_travel_deg());
  out->set_sequence(settings.sequence);
}

absl::StatusOr<GimbalCommand> from_proto(const v1::GimbalCommand& command) {
  FieldCheck check;
  GimbalCommand out{.issued_ns = check.time("issued_ns", command.issued_ns())};
  check.that(command.has_move() || command.stop(), "action", "must be a move or a stop");
  if (!command.has_move()) return check.result(out);
  const v1::GimbalProfile& move = command.move();
  out.expires_ns = check.time("expires_ns", command.expires_ns());
  out.move = {check.time("move.start_ns", move.start_ns()),
              {gimbal_angle(check, "move.from_outer_rad", move.from_outer_rad()),
               gimbal_angle(check, "move.from_inner_rad", move.from_inner_rad())},
              {gimbal_angle(check, "move.to_outer_rad", move.to_outer_rad()),
               gimbal_angle(check, "move.to_inner_rad", move.to_inner_rad())},
              check.number("move.rate_rad_s", move.rate_rad_s(), 1e-6, kHighestRateRadS),
              check.number("move.accel_rad_s2", move.accel_rad_s2(), 1e-6, 1e6)};
  return check.result(out);
}

void to_proto(const GimbalCommand& command, v1::GimbalCommand* out) {
  out->set_issued_ns(command.issued_ns);
  if (!command.move) return out->set_stop(true);
  out->set_expires_ns(command.expires_ns);
  v1::GimbalProfile* move = out->mutable_move();
  move->set_start_ns(command.move->start_ns);
  move->set_from_outer_rad(command.move->from_rad[kOuterAxis]);
  move->set_from_inner_rad(command.move->from_rad[kInnerAxis]);
  move->set_to_outer_rad(command.move->to_rad[kOuterAxis]);
  move->set_to_inner_rad(command.move->to_rad[kInnerAxis]);
  move->set_rate_rad_s(command.move->rate_rad_s);
  move->set_accel_rad_s2(command.move->accel_rad_s2);
}

absl::StatusOr<GimbalRequest> from_proto(const v1::CommandGimbalRequest& request) {
  using Wire = v1::CommandGimbalRequest;
  if (request.action() == Wire::ACTION_UNSPECIFIED || !Wire::Action_IsValid(request.action())) {
    return invalid("action: must be start, hold, resume, park or set sequence");
  }
  FieldCheck check;
  const std::string& sequence = check.text("sequence", request.sequence(), kLongestSequenceText);
  if (request.action() == Wire::ACTION_SET_SEQUENCE) {
    check.present("sequence", !sequence.empty());
  } else if (request.action() != Wire::ACTION_START) {
    check.that(sequence.empty(), "sequence", "goes only with a start or a change of sequence");
  }
  return check.result(GimbalRequest{static_cast<GimbalRequest::Action>(request.action() - 1), sequence});
}

void to_proto(const GimbalReport& report, v1::GimbalReport* out) {
  out->set_state(static_cast<v1::GimbalReport::State>(static_cast<int>(report.state) + 1));
  if (report.fault) out->set_fault(static_cast<v1::GimbalReport::Fault>(static_cast<int>(*report.fault) + 1));
  out->set_reason(report.reason);
  out->set_sequence(report.sequence);
  out->set_next_sequence(report.next_sequence);
  out->set_moves_begun(report.moves_begun);
  out->set_cycles(report.cycles);
  out->set_missed_moves(report.missed_moves);
  if (report.angles_rad) {
    out->set_outer_rad((*report.angles_rad)[kOuterAxis]);
    out->set_inner_rad((*report.angles_rad)[kInnerAxis]);
  }
  if (report.tracking_error_rad) out->set_tracking_error_rad(*report.tracking_error_rad);
  if (report.uncancelled_error_rad) out->set_uncancelled_error_rad(*report.uncancelled_error_rad);
}

}  // namespace navd
