#include "server/fleet/vehicle.h"

#include "proto/convert/input.h"
#include "proto/session/hello.h"
#include "server/base/log.h"

namespace navd {

Vehicle::Vehicle(std::string id, std::shared_ptr<MasterFeed> feed, FleetTotals& totals)
    : id_(std::move(id)), feed_(std::move(feed)), totals_(totals) {}

void Vehicle::attach(const v1::Hello& hello, const Config& config, std::shared_ptr<MasterFeed> master,
                     std::shared_ptr<VehicleLink> link) {
  const std::lock_guard lock(mutex_);
  const bool takes_over = link_ != nullptr;
  if (takes_over) {
    link_->close(absl::AbortedError(fmt::format("another stream has taken over vehicle {}", id_)));
    ++totals_.takeovers;
  }
  const bool resumes = session_ != nullptr && hello.run_id() == hello_.run_id() &&
                       hello.config().SerializeAsString() == hello_.config().SerializeAsString();
  if (!resumes) {
    session_ = std::make_unique<Session>(config, state_rate_of(hello));
    last_sequence_ = 0;
    feed_->restart();
    master_.reset();
    if (master) master_.emplace(std::move(master), config.filter.late_window_s);
  } else if (state_rate_of(hello) != state_rate_of(hello_)) {
    session_->set_state_rate(state_rate_of(hello));
  }
  ++(resumes ? totals_.sessions_resumed : totals_.sessions_started);
  hello_ = hello;
  link_ = std::move(link);
  heard_at_ = ServerClock::now();
  disconnected_at_ = ServerClock::time_point::max();
  feed_->set_presence(MasterFeed::Presence::kConnected);
  log_event(LogLevel::kInfo, takes_over ? "taken_over" : "connected",
            {{"vehicle", id_}, {"session", resumes ? "resumed" : "new"}});

  v1::NavigateResponse response;
  response.mutable_welcome()->set_next_sequence(last_sequence_ + 1);
  response.mutable_welcome()->set_resumed(resumes);
  respond(response);
}

absl::Status Vehicle::check_next(const v1::Batch& batch) const {
  if (batch.sequence() != last_sequence_ + 1) {
    return invalid("batch.sequence: is {}, and the next must be {}", batch.sequence(), last_sequence_ + 1);
  }
  const int count = measurement_count(batch);
  if (count > kBatchLimit) return invalid("batch.inputs: has {} measurements, and the limit is {}", count, kBatchLimit);
  return absl::OkStatus();
}

void Vehicle::process(const VehicleLink& from, const v1::Batch& batch) {
  const std::lock_guard lock(mutex_);
  if (link_.get() != &from) return;
  heard_at_ = ServerClock::now();
  v1::NavigateResponse response;
  if (batch.sequence() > 0 && batch.sequence() <= last_sequence_) {
    ++totals_.batches_duplicate;
  } else if (const absl::Status checked = check_next(batch); !checked.ok()) {
    ++totals_.batches_refused;
    add_notice(batch.sequence(), 0, checked, &response);
  } else {
    session_->process(batch, &response, this);
    ++last_sequence_;
    ++totals_.batches_used;
    totals_.measurements += measurement_count(batch);
    totals_.batch_seconds.Observe(seconds_since(heard_at_));
  }
  respond(response);
}

void Vehicle::refuse(const VehicleLink& from, const absl::Status& cause) {
  const std::lock_guard lock(mutex_);
  if (link_.get() != &from) return;
  heard_at_ = ServerClock::now();
  ++totals_.batches_refused;
  v1::NavigateResponse response;
  add_notice(0, 0, cause, &response);
  respond(response);
}

void Vehicle::detach(const VehicleLink& link) {
  const std::lock_guard lock(mutex_);
  if (link_.get() != &link) return;
  link_.reset();
  disconnected_at_ = ServerClock::now();
  feed_->set_presence(MasterFeed::Presence::kDisconnected);
  touch();
  log_event(LogLevel::kInfo, "disconnected", {{"vehicle", id_}, {"last_sequence", std::to_string(last_sequence_)}});
}

absl::Status Vehicle::reset(const std::string& reason) {
  const std::lock_guard lock(mutex_);
  v1::NavigateResponse response;
  NAVD_RETURN_IF_ERROR(session_->restart(reason, &response));
  feed_->publish(std::nullopt);
  respond(response);
  return absl::OkStatus();
}

absl::Status Vehicle::command_gimbal(const v1::CommandGimbalRequest& request, v1::GimbalReport* out) {
  const std::lock_guard lock(mutex_);
  v1::NavigateResponse response;
  NAVD_RETURN_IF_ERROR(session_->command_gimbal(request, out, &response));
  respond(response);
  return absl::OkStatus();
}

void Vehicle::retire(const absl::Status& why) {
  const std::lock_guard lock(mutex_);
  if (link_) link_->close(why);
  link_.reset();
  master_.reset();
  feed_->set_presence(MasterFeed::Presence::kMissing);
}

void Vehicle::report(bool with_covariance, v1::Vehicle* out) const {
  const std::lock_guard lock(mutex_);
  out->set_id(id_);
  out->set_label(hello_.label());
  out->set_connected(link_ != nullptr);
  out->set_silent_s(seconds_since(heard_at_));
  out->set_last_sequence(last_sequence_);
  if (master_) master_->report(out->mutable_master_link());
  session_->report(with_covariance, out);
}

v1::VehicleConfig Vehicle::config() const {
  const std::lock_guard lock(mutex_);
  return hello_.config();
}

std::optional<MasterSolution> Vehicle::take(TimeNs time_ns) { return master_ ? master_->take(time_ns) : std::nullopt; }

void Vehicle::respond(v1::NavigateResponse& response) {
  response.set_acknowledged_sequence(last_sequence_);
  totals_.states += response.states_size();
  totals_.resets += response.resets_size();
  totals_.notices += response.notices_size() + response.notices_left_out();
  touch();
  if (link_) link_->send(response);

  // A broken sensor would otherwise fill the log. The counts and the vehicle's own stream have every case.
  if ((response.notices().empty() && response.resets().empty()) || ServerClock::now() < quiet_until_) return;
  quiet_until_ = ServerClock::now() + std::chrono::seconds(10);
  if (!response.notices().empty()) {
    log_event(LogLevel::kWarning, "input_refused", {{"vehicle", id_}, {"cause", response.notices(0).message()}});
  }
  if (!response.resets().empty()) {
    log_event(LogLevel::kInfo, "filter_reset", {{"vehicle", id_}, {"reason", response.resets(0).reason()}});
  }
}

void Vehicle::touch() {
  static std::atomic<std::uint64_t> changes = 0;
  version_ = ++changes;
}

}  // namespace navd
