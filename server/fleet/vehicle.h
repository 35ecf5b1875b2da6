// One vehicle on the server: its run, the stream that feeds it, and its journal. While it is idle the run is in the
// store alone, and a hello or an operator's call brings it back. Thread-safe.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "server/fleet/directory.h"
#include "server/fleet/vehicle_run.h"

namespace navd {

class Vehicle final {
 public:
  // Its version is 0, and no reader sees it, until it has a session. `stored` makes it an idle vehicle instead.
  Vehicle(std::string id, std::shared_ptr<FleetContext> context, const StoredVehicle* stored = nullptr);
  ~Vehicle();

  [[nodiscard]] const std::string& id() const { return id_; }

  // Makes `link` the vehicle's only stream, and welcomes it. `request` is a hello that has been checked.
  absl::Status attach(const v1::NavigateRequest& request, std::shared_ptr<VehicleLink> link);

  // These do nothing for a link that has been replaced.
  // `request` is a batch or a flush, and `bytes` is what it was parsed from.
  void process(const VehicleLink& from, const v1::NavigateRequest& request, std::string bytes);
  // False, with `bytes` left as they are, if it would have to wait for the vehicle.
  [[nodiscard]] bool try_process(const VehicleLink& from, const v1::NavigateRequest& request, std::string& bytes);
  void refuse(const VehicleLink& from, const absl::Status& cause);
  // Takes no more from the link, and closes it with `why` once all that it sent is acknowledged.
  void wind_up(const VehicleLink& link, const absl::Status& why);
  void detach(const VehicleLink& link);

  // These bring it back from the store. NOT_FOUND if that has no session.
  absl::Status get(v1::GetVehicleResponse* out);
  absl::Status reset(const std::string& reason);
  absl::Status command_gimbal(const v1::CommandGimbalRequest& request, v1::GimbalReport* out);

  // Sends an overdue acknowledgement, and applies the fleet's times as of `now`. It skips a vehicle that is busy.
  void tidy(ServerClock::time_point now);
  // Ends its stream with `why`, erases what is stored, and retires it.
  absl::Status erase(const absl::Status& why);
  // Ends its stream with `why`, takes a checkpoint, and retires it.
  void release(const absl::Status& why);

  [[nodiscard]] std::optional<VehicleView> view(Detail detail) const;

  // These take no lock.
  [[nodiscard]] std::uint64_t version() const { return version_; }
  [[nodiscard]] bool idle() const { return idle_; }
  // It has left the fleet, and refuses all calls.
  [[nodiscard]] bool retired() const { return retired_; }

 private:
  class Port;

  // All these need the lock.
  absl::Status wake();
  absl::Status wake_for_call();
  absl::Status start_or_resume(const v1::Hello& hello, bool resumes);
  void take_run(std::unique_ptr<VehicleRun> run);
  void unload();
  void retire();
  void disconnect(const absl::Status& why);
  void set_idle(bool idle);

  void process_locked(const VehicleLink& from, const v1::NavigateRequest& request, std::string bytes);
  void use_batch(const v1::NavigateRequest& request, std::string bytes);
  void send_notice(std::uint64_t sequence, const absl::Status& cause);
  // Sends `answer`, if any, and journals the entry behind it.
  void record(v1::JournalEntry& entry, const std::string* answer, Replies::Owed owed);
  void checkpoint();
  [[nodiscard]] std::string summary() const;
  void note(const v1::NavigateResponse& response);
  void touch();

  // Does an operator's act on the session, journals it as `entry`, and waits until that is stored. It takes the lock.
  absl::Status operate(v1::JournalEntry entry, const std::function<absl::Status(Session&, v1::NavigateResponse*)>& act);
  [[nodiscard]] VehicleView view_locked(Detail detail) const;

  const std::string id_;
  const std::shared_ptr<FleetContext> context_;
  const FleetOptions& options_;
  FleetTotals& totals_;
  const std::shared_ptr<MasterFeed> feed_;
  std::atomic<std::uint64_t> version_ = 0;
  std::atomic<bool> idle_ = false;
  std::atomic<bool> retired_ = false;

  mutable std::mutex mutex_;
  std::string summary_;  // While it is idle.
  std::unique_ptr<VehicleRun> run_;
  std::optional<MasterFeed::Reader> master_;
  std::shared_ptr<Replies> replies_;  // While it is in memory.
  const VehicleLink* link_ = nullptr;
  mutable std::shared_ptr<const v1::Vehicle> brief_report_;  // Both are of this version, or null.
  mutable std::shared_ptr<const v1::Vehicle> full_report_;

  std::unique_ptr<Journal> journal_;  // While it is in memory, with a store.
  JournalPosition position_ = 0;
  JournalPosition checkpoint_position_ = 0;
  std::int64_t bytes_to_checkpoint_ = 0;
  ServerClock::time_point checkpointed_at_;

  ServerClock::time_point heard_at_ = ServerClock::now();
  ServerClock::time_point needed_at_ = heard_at_;  // The end of its last stream, or its last call.
  ServerClock::time_point quiet_until_;            // For the log.
};

}  // namespace navd
