#include "proto/session/session.h"

#include "proto/convert/celestial.h"
#include "proto/convert/config.h"
#include "proto/convert/fields.h"
#include "proto/convert/health.h"
#include "proto/convert/input.h"
#include "proto/convert/raw_gnss.h"
#include "proto/convert/state.h"
#include "proto/session/gimbal_control.h"
#include "proto/session/hello.h"

namespace navd {
namespace {

constexpr int kMostNotices = 20;

std::optional<MasterSolution> as_master(const Solution& solution) {
  if (solution.stage != Stage::kNavigating || !solution.place || !solution.velocity_ned_m_s || !solution.ned_q_body) {
    return std::nullopt;
  }
  return MasterSolution{.time_ns = solution.time_ns,
                        .place = *solution.place,
                        .velocity_ned_m_s = solution.velocity_ned_m_s->value,
                        .ned_q_master = *solution.ned_q_body,
                        .inertial_rate_master_rad_s = solution.inertial_rate_body_rad_s,
                        .reset_count = solution.reset_count};
}

}  // namespace

// What one call of `process` works with.
struct Session::Work {
  std::uint64_t sequence;
  v1::NavigateResponse* out;
  MasterPort* port;
  bool has_slaves;

  void notice(TimeNs time_ns, const absl::Status& cause) const { add_notice(sequence, time_ns, cause, out); }
};

void add_notice(std::uint64_t sequence, TimeNs time_ns, const absl::Status& cause, v1::NavigateResponse* out) {
  if (out->notices_size() >= kMostNotices) return out->set_notices_left_out(out->notices_left_out() + 1);
  v1::Notice* notice = out->add_notices();
  notice->set_sequence(sequence);
  if (time_ns != 0) notice->set_time_ns(time_ns);
  notice->set_message(message_of(cause));
}

absl::StatusOr<std::unique_ptr<Session>> Session::create(const v1::VehicleConfig& config, double state_rate_hz) {
  NAVD_RETURN_IF_ERROR(check_state_rate(state_rate_hz));
  NAVD_ASSIGN_OR_RETURN(const Config checked, from_proto(config));
  return std::make_unique<Session>(checked, state_rate_hz);
}

Session::Session(const Config& config, double state_rate_hz) : navigator_(config), state_slots_(state_rate_hz) {
  if (config.gimbal) gimbal_ = std::make_unique<GimbalControl>(config);
}

Session::~Session() = default;

void Session::process(const v1::Batch& batch, v1::NavigateResponse* out, MasterPort* port) {
  Work work{batch.sequence(), out, port, port != nullptr && port->has_slaves()};
  for (const v1::Input& input : batch.inputs()) {
    if (input.has_imu()) {
      add_imu(input, work);
    } else if (input.has_restart()) {
      const absl::Status restarted = restart(input.restart().reason(), out);
      if (!restarted.ok()) work.notice(0, prefixed("restart.", restarted));
    } else if (!input.gnss_fix().no_fix()) {
      add_other(input, work);
    }
  }
}

void Session::announce_resets(v1::NavigateResponse* out) {
  for (const Reset& reset : navigator_.take_resets()) {
    last_reset_ = reset;
    to_proto(reset, out->add_resets());
  }
}

void Session::add_imu(const v1::Input& input, Work& work) {
  const auto refuse = [&](TimeNs time_ns, const absl::Status& cause) {
    navigator_.count_invalid(Source::kImu, message_of(cause));
    work.notice(time_ns, cause);
  };
  const v1::ImuSamples& run = input.imu();
  if (const absl::Status shape = check_shape(run); !shape.ok()) return refuse(label_of(input).time_ns, shape);
  for (int i = 0; i < run.time_ns_size(); ++i) {
    const absl::StatusOr<ImuSample> sample = imu_sample(run, i);
    if (!sample.ok()) {
      refuse(run.time_ns(i), sample.status());
      continue;
    }
    if (work.port != nullptr) take_from_master(sample->time_ns, work);
    if (const absl::Status added = navigator_.add(*sample); added.ok()) {
      if (gimbal_) gimbal_->on_imu(sample->time_ns, work.out);
      publish(sample->time_ns, work);
    } else {
      work.notice(sample->time_ns, prefixed("imu.time_ns: ", added));
    }
    announce_resets(work.out);
  }
}

void Session::add_other(const v1::Input& input, Work& work) {
  const InputLabel label = label_of(input);
  const absl::StatusOr<Input> converted = from_proto(input);
  if (!converted.ok()) {
    if (label.source) navigator_.count_invalid(*label.source, message_of(converted.status()));
    work.notice(label.time_ns, converted.status());
  } else if (const absl::Status added = navigator_.add(*converted); !added.ok()) {
    work.notice(label.time_ns, prefixed(fmt::format("{}.time_ns: ", label.field), added));
  } else if (gimbal_ && input.has_gimbal()) {
    gimbal_->on_angles(input.gimbal(), work.out);
  }
  announce_resets(work.out);
}

absl::Status Session::restart(const std::string& reason, v1::NavigateResponse* out) {
  FieldCheck check;
  check.text("reason", reason, 200);
  NAVD_RETURN_IF_ERROR(check.status());
  navigator_.reset(reason.empty() ? "the vehicle asked for it" : reason);
  if (gimbal_) gimbal_->restart();
  state_slots_.restart();
  master_slots_.restart();
  announce_resets(out);
  return absl::OkStatus();
}

absl::Status Session::command_gimbal(const v1::CommandGimbalRequest& request, v1::GimbalReport* report,
                                     v1::NavigateResponse* out) {
  if (!gimbal_) return absl::FailedPreconditionError("vehicle_id: this vehicle's configuration has no gimbal");
  NAVD_RETURN_IF_ERROR(gimbal_->command(request, out));
  gimbal_->report(report);
  return absl::OkStatus();
}

// A solution goes through its wire form, so that a replay of the echo gives the same bits.
void Session::take_from_master(TimeNs time_ns, Work& work) {
  while (const std::optional<MasterSolution> solution = work.port->take(time_ns)) {
    v1::Input input;
    to_proto(*solution, input.mutable_master());
    add_other(input, work);
    v1::TakenMaster* taken = work.out->add_taken_master();
    taken->set_before_time_ns(time_ns);
    taken->mutable_solution()->Swap(input.mutable_master());
  }
}

void Session::publish(TimeNs time_ns, Work& work) {
  const bool state_due = state_slots_.due(time_ns);
  const bool master_due = work.has_slaves && master_slots_.due(time_ns);
  if (!state_due && !master_due) return;
  const Solution solution = navigator_.solution();
  if (solution.time_ns != time_ns) return;
  if (state_due) {
    state_slots_.take(time_ns);
    to_proto(solution, work.out->add_states());
  }
  if (master_due) {
    master_slots_.take(time_ns);
    work.port->offer(as_master(solution));
  }
}

void Session::report_brief(v1::Vehicle* out) const {
  to_proto(navigator_.solution(), out->mutable_state());
  if (last_reset_) to_proto(*last_reset_, out->mutable_last_reset());
  for (const SourceStatus& source : navigator_.sources()) to_proto(source, out->add_sources());
  if (const auto transfer = navigator_.transfer()) to_proto(*transfer, out->mutable_transfer());
  if (gimbal_) gimbal_->report(out->mutable_gimbal());
}

void Session::report(bool with_covariance, v1::Vehicle* out) const {
  report_brief(out);
  to_proto(navigator_.health(), out->mutable_health());
  if (const auto gnss = navigator_.gnss()) to_proto(*gnss, out->mutable_raw_gnss());
  if (const auto celestial = navigator_.celestial()) to_proto(*celestial, out->mutable_celestial());
  if (!with_covariance) return;
  if (const auto covariance = navigator_.covariance()) to_proto(*covariance, out->mutable_covariance());
}

}  // namespace navd
