// One thread that writes what all vehicles have queued in one synced write, and keeps trying if that fails.
#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "server/storage/database.h"
#include "server/storage/store.h"

namespace navd {

class GroupCommit {
 public:
  explicit GroupCommit(Database& database);
  // Makes one last attempt at what is queued.
  ~GroupCommit();

  // The changes are written together. `done` then runs on the committing thread, in the order of queueing. The result
  // is a ticket for `wait`.
  std::uint64_t queue(std::vector<Database::Change> changes, std::function<void()> done);
  void hurry();

  // Until the `done` of this ticket, or of all so far, has run. It gives up while writes fail, or after some seconds.
  absl::Status wait(std::uint64_t ticket = UINT64_MAX);
  [[nodiscard]] bool is_done(std::uint64_t ticket) const;

  [[nodiscard]] absl::Status health() const;
  [[nodiscard]] StoreCounts counts() const;

 private:
  using Clock = std::chrono::steady_clock;

  struct Group {
    std::vector<Database::Change> changes;
    std::vector<std::function<void()>> done;
    std::size_t bytes = 0;
  };

  void commit_groups();
  // False if it was told to stop first.
  bool write(const Group& group, std::unique_lock<std::mutex>& lock);

  Database& database_;
  mutable std::mutex mutex_;
  std::condition_variable work_;
  std::condition_variable progress_;
  Group queued_;
  std::uint64_t tickets_ = 0;
  std::uint64_t tickets_done_ = 0;
  bool hurried_ = false;
  bool stopping_ = false;
  absl::Status failure_;
  Clock::time_point writing_since_ = Clock::time_point::max();
  StoreCounts counts_;
  std::thread thread_;
};

}  // namespace navd
