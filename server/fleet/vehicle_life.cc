// A vehicle's coming and going: its streams, and its way between memory and the store.
#include "server/base/log.h"
#include "server/fleet/journal_reading.h"
#include "server/fleet/vehicle.h"

namespace navd {
namespace {

// Longer than the gap between the batches of a vehicle that sends one a second.
constexpr std::chrono::milliseconds kLongestRide{1500};
// So that a slow vehicle's stored summary isn't stale, and retention reaches its input.
constexpr std::chrono::minutes kLongestCheckpointGap{10};
// Stands for the checkpoint that comes with a start.
constexpr std::size_t kStartBytes = 16 << 10;

}  // namespace

Vehicle::Vehicle(std::string id, std::shared_ptr<FleetContext> context, const StoredVehicle* stored)
    : id_(std::move(id)),
      context_(std::move(context)),
      options_(context_->options),
      totals_(context_->totals),
      feed_(context_->feeds.of(id_)) {
  if (stored == nullptr) return;
  summary_ = stored->summary;
  heard_at_ -= std::max(std::chrono::system_clock::now() - stored->checkpointed_at, {});
  feed_->set_presence(MasterFeed::Presence::kDisconnected);
  set_idle(true);
  touch();
}

Vehicle::~Vehicle() { set_idle(false); }

absl::Status Vehicle::attach(const v1::NavigateRequest& request, std::shared_ptr<VehicleLink> link) {
  const std::lock_guard lock(mutex_);
  if (retired_) return absl::UnavailableError(fmt::format("vehicle {} has just left this server", id_));
  const bool takes_over = link_ != nullptr;
  const absl::Status taken_over = absl::AbortedError(fmt::format("another stream has taken over vehicle {}", id_));
  // Another server may have had the vehicle since, which only a new claim can tell.
  if (journal_ && options_.store->shared()) {
    disconnect(taken_over);
    unload();
  }
  absl::Status status = wake();
  const bool resumes = run_ && run_->resumes_with(request.hello());
  if (status.ok()) status = start_or_resume(request.hello(), resumes);
  if (!status.ok()) {
    if (!run_ && (version_ == 0 || options_.store->shared())) retire();
    return status;
  }
  replies_->drop_link(taken_over);
  if (takes_over) ++totals_.takeovers;
  ++(resumes ? totals_.sessions_resumed : totals_.sessions_started);
  link_ = link.get();
  heard_at_ = ServerClock::now();
  feed_->set_presence(MasterFeed::Presence::kConnected);
  touch();
  log_event(LogLevel::kInfo, takes_over ? "taken_over" : "connected",
            {{"vehicle", id_}, {"session", resumes ? "resumed" : "new"}});
  const std::uint64_t answered = request.has_answered_sequence() ? request.answered_sequence() : run_->last_sequence();
  replies_->welcome(std::move(link), resumes, run_->kept_answers(), answered);
  return absl::OkStatus();
}

absl::Status Vehicle::start_or_resume(const v1::Hello& hello, bool resumes) {
  if (resumes && hello.SerializeAsString() == run_->hello().SerializeAsString()) return absl::OkStatus();
  if (totals_.unstored_bytes >= options_.most_unstored_bytes_in_all) {
    return absl::ResourceExhaustedError(
        fmt::format("this navd has its limit of {} bytes that aren't stored yet", options_.most_unstored_bytes_in_all));
  }
  v1::JournalEntry entry;
  *entry.mutable_hello() = hello;
  if (resumes) {
    entry.set_hello_changed(true);
    if (run_->change_hello(hello)) record(entry, nullptr, {});
    return absl::OkStatus();
  }
  NAVD_ASSIGN_OR_RETURN(std::unique_ptr<VehicleRun> run, VehicleRun::start(hello, totals_));
  take_run(std::move(run));
  feed_->restart();
  entry.set_start_in_format(kStorageFormat);
  record(entry, nullptr, {.bytes = kStartBytes});
  checkpoint();
  // Vehicles that start together would otherwise take their checkpoints together.
  bytes_to_checkpoint_ -= static_cast<std::int64_t>(std::hash<std::string>{}(id_) % options_.checkpoint_bytes);
  return absl::OkStatus();
}

absl::Status Vehicle::wake() {
  if (replies_ && replies_->is_lost()) unload();
  if (replies_) return absl::OkStatus();
  auto replies = std::make_shared<Replies>(context_);
  if (options_.store == nullptr) {
    replies_ = std::move(replies);
    return absl::OkStatus();
  }
  NAVD_ASSIGN_OR_RETURN(Claim claim, options_.store->claim(id_, replies));
  NAVD_ASSIGN_OR_RETURN(Recovered recovered, recover(*options_.store, id_, claim, totals_));
  replies_ = std::move(replies);
  journal_ = std::move(claim.journal);
  position_ = claim.last;
  checkpoint_position_ = claim.checkpoints.empty() ? 0 : claim.checkpoints.front();
  checkpointed_at_ = needed_at_ = ServerClock::now();
  bytes_to_checkpoint_ =
      static_cast<std::int64_t>(options_.checkpoint_bytes) - static_cast<std::int64_t>(recovered.replayed_bytes);
  if (!recovered.run) return absl::OkStatus();
  take_run(std::move(recovered.run));
  feed_->set_presence(MasterFeed::Presence::kDisconnected);
  if (recovered.whole) return absl::OkStatus();
  // The next recovery must begin after the damage.
  v1::JournalEntry entry;
  *entry.mutable_hello() = run_->hello();
  entry.set_hello_changed(true);
  record(entry, nullptr, {});
  checkpoint();
  return absl::OkStatus();
}

absl::Status Vehicle::wake_for_call() {
  absl::Status status = retired_ ? absl::OkStatus() : wake();
  needed_at_ = ServerClock::now();
  if (run_) return status;
  if (version_ == 0) retire();
  return status.ok() ? absl::NotFoundError(fmt::format("vehicle_id: there is no session of vehicle {}", id_)) : status;
}

void Vehicle::take_run(std::unique_ptr<VehicleRun> run) {
  run_ = std::move(run);
  replies_->begin_session(run_->last_sequence());
  master_.reset();
  const std::string& master = run_->hello().config().master().vehicle();
  if (!master.empty()) master_.emplace(context_->feeds.of(master), run_->late_window_s());
  std::string().swap(summary_);
  set_idle(false);
  touch();
}

void Vehicle::wind_up(const VehicleLink& link, const absl::Status& why) {
  const std::lock_guard lock(mutex_);
  if (link_ != &link) return;
  replies_->wind_up(why);
  if (journal_) journal_->hurry();
}

void Vehicle::detach(const VehicleLink& link) {
  const std::lock_guard lock(mutex_);
  if (link_ != &link) return;
  disconnect(absl::OkStatus());
  log_event(LogLevel::kInfo, "disconnected",
            {{"vehicle", id_}, {"last_sequence", std::to_string(run_->last_sequence())}});
}

void Vehicle::disconnect(const absl::Status& why) {
  if (link_ == nullptr) return;
  link_ = nullptr;
  replies_->drop_link(why);
  needed_at_ = ServerClock::now();
  feed_->set_presence(MasterFeed::Presence::kDisconnected);
  touch();
}

void Vehicle::tidy(ServerClock::time_point now) {
  const std::unique_lock lock(mutex_, std::try_to_lock);
  if (!lock || retired_ || version_ == 0) return;
  Store* store = options_.store;
  const bool unneeded = link_ == nullptr && now - needed_at_ >= options_.idle_after;
  if (store == nullptr) {
    if (!unneeded) return;
    retire();
    return log_event(LogLevel::kInfo, "forgotten", {{"vehicle", id_}});
  }
  if (replies_) {
    replies_->acknowledge_if_due_before(now - kLongestRide);
    const bool settled = (unneeded || now - checkpointed_at_ >= kLongestCheckpointGap) && store->health().ok();
    if (settled) checkpoint();
    if (replies_->is_lost() || (settled && unneeded && replies_->all_stored())) unload();
  }
  if (replies_) return;
  if (store->shared()) return retire();
  // It couldn't be heard while the server was down, so after a start it has the idle time to come back.
  if (!unneeded || now - heard_at_ < options_.erase_after || !store->erase(id_).ok()) return;
  retire();
  log_event(LogLevel::kInfo, "expired", {{"vehicle", id_}});
}

absl::Status Vehicle::erase(const absl::Status& why) {
  const std::lock_guard lock(mutex_);
  if (retired_) return absl::NotFoundError(fmt::format("vehicle_id: there is no vehicle {}", id_));
  Store* store = options_.store;
  if (store != nullptr) NAVD_RETURN_IF_ERROR(store->health());
  disconnect(why);
  if (store != nullptr) NAVD_RETURN_IF_ERROR(store->erase(id_));
  retire();
  return absl::OkStatus();
}

void Vehicle::release(const absl::Status& why) {
  const std::lock_guard lock(mutex_);
  if (retired_) return;
  disconnect(why);
  checkpoint();
  retire();
}

void Vehicle::unload() {
  disconnect(absl::OkStatus());
  if (run_) summary_ = summary();
  journal_.reset();
  replies_.reset();
  master_.reset();
  run_.reset();
  set_idle(true);
  touch();
}

void Vehicle::retire() {
  unload();
  set_idle(false);
  feed_->set_presence(MasterFeed::Presence::kMissing);
  version_ = 0;
  retired_ = true;
}

void Vehicle::set_idle(bool idle) {
  if (idle_.exchange(idle) == idle) return;
  idle ? ++totals_.vehicles_idle : --totals_.vehicles_idle;
}

}  // namespace navd
