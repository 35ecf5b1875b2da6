// Carries one vehicle's solutions to the vehicles that align to it. Thread-safe.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "core/sensors/readings.h"
#include "navd/v1/vehicle.pb.h"
#include "server/base/worker_pool.h"

namespace navd {

// There is one for each id that is a vehicle or is named as a master, so either side may come first. All slaves share
// one short history, and each keeps its own place in it.
class MasterFeed {
 public:
  enum class Presence { kMissing, kDisconnected, kConnected };

  explicit MasterFeed(std::string id) : id_(std::move(id)) {}

  void set_presence(Presence presence);
  // The master has a new session, so its next solution may jump.
  void restart();
  // Empty while the master isn't aligned.
  void publish(const std::optional<MasterSolution>& solution);
  [[nodiscard]] bool has_slaves_here() const { return slaves_ > 0; }
  [[nodiscard]] bool has_slaves() const { return has_slaves_here() || tapped_; }

  // In a cluster, a tap passes what the master does here to the feeds of the same id on other servers.
  struct Event {
    bool restarted = false;
    std::optional<MasterSolution> solution;
  };
  // The tap runs under the feed's lock. An empty one removes it.
  void set_tap(std::function<void(const Event&)> tap);
  [[nodiscard]] Presence presence_here() const;
  // It is ignored while the master is connected here.
  void take_from_elsewhere(const Event& event);
  void set_presence_elsewhere(Presence presence, ServerClock::time_point until);

  // One slave's place. It starts at the next solution to be published.
  class Reader {
   public:
    Reader(std::shared_ptr<MasterFeed> feed, double late_window_s);
    ~Reader();
    Reader(const Reader&) = delete;
    Reader& operator=(const Reader&) = delete;

    // The next solution, if it is no later than `time_ns`.
    std::optional<MasterSolution> take(TimeNs time_ns);
    void report(v1::MasterLink* out) const;

   private:
    std::shared_ptr<MasterFeed> feed_;
    double late_window_s_;
    std::uint64_t next_ = 0;
    std::optional<TimeNs> slave_time_ns_;
  };

 private:
  [[nodiscard]] const MasterSolution& at(std::uint64_t index) const;
  void take(const Event& event);

  const std::string id_;
  std::atomic<int> slaves_ = 0;
  std::atomic<bool> tapped_ = false;

  mutable std::mutex mutex_;
  Presence presence_ = Presence::kMissing;
  Presence presence_elsewhere_ = Presence::kMissing;
  ServerClock::time_point elsewhere_until_;
  std::function<void(const Event&)> tap_;
  bool aligned_ = false;
  // The ring holds the solutions numbered from `begin_` up to `end_`.
  std::vector<MasterSolution> ring_;
  std::uint64_t begin_ = 0;
  std::uint64_t end_ = 0;
  // A slave remembers the count of resets through a restart of the server, so the count comes from the master's
  // session. The feed adds only the new sessions that would go unseen, as they have the count of the one before.
  std::optional<std::uint32_t> session_resets_;
  bool restarted_ = false;
  std::uint32_t unseen_resets_ = 0;
};

}  // namespace navd
