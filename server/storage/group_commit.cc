#include "server/storage/group_commit.h"

#include <algorithm>

#include "server/base/log.h"

namespace navd {
namespace {

// Short enough that a batch is stored before the next of ten a second arrives, and so can be acknowledged with it.
constexpr std::chrono::milliseconds kGatherTime{40};
constexpr std::size_t kLargeGroupBytes = 1 << 20;
constexpr std::chrono::milliseconds kRetryPause{500};
constexpr std::chrono::seconds kSlowWrite{10};

absl::Status stuck_write() {
  return absl::UnavailableError(fmt::format("storage: a write has taken more than {} s", kSlowWrite.count()));
}

}  // namespace

GroupCommit::GroupCommit(Database& database) : database_(database), thread_([this] { commit_groups(); }) {}

GroupCommit::~GroupCommit() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  work_.notify_one();
  thread_.join();
}

std::uint64_t GroupCommit::queue(std::vector<Database::Change> changes, std::function<void()> done) {
  const std::lock_guard lock(mutex_);
  for (Database::Change& change : changes) {
    queued_.bytes += change.value.size();
    queued_.changes.push_back(std::move(change));
  }
  queued_.done.push_back(std::move(done));
  if (queued_.done.size() == 1 || queued_.bytes >= kLargeGroupBytes) work_.notify_one();
  return ++tickets_;
}

void GroupCommit::hurry() {
  const std::lock_guard lock(mutex_);
  if (queued_.done.empty() || std::exchange(hurried_, true)) return;
  work_.notify_one();
}

absl::Status GroupCommit::wait(std::uint64_t ticket) {
  std::unique_lock lock(mutex_);
  ticket = std::min(ticket, tickets_);
  if (tickets_done_ >= ticket) return absl::OkStatus();
  hurried_ = !queued_.done.empty();
  work_.notify_one();
  progress_.wait_for(lock, kSlowWrite, [&] { return tickets_done_ >= ticket || !failure_.ok(); });
  if (tickets_done_ >= ticket) return absl::OkStatus();
  return failure_.ok() ? stuck_write() : failure_;
}

bool GroupCommit::is_done(std::uint64_t ticket) const {
  const std::lock_guard lock(mutex_);
  return tickets_done_ >= ticket;
}

absl::Status GroupCommit::health() const {
  const std::lock_guard lock(mutex_);
  return failure_.ok() && writing_since_ < Clock::now() - kSlowWrite ? stuck_write() : failure_;
}

StoreCounts GroupCommit::counts() const {
  const std::lock_guard lock(mutex_);
  return counts_;
}

void GroupCommit::commit_groups() {
  std::unique_lock lock(mutex_);
  while (true) {
    work_.wait(lock, [this] { return stopping_ || !queued_.done.empty(); });
    work_.wait_for(lock, kGatherTime, [this] { return stopping_ || hurried_ || queued_.bytes >= kLargeGroupBytes; });
    Group group = std::exchange(queued_, {});
    hurried_ = false;
    if (group.done.empty() || !write(group, lock)) return;
    lock.unlock();
    for (const std::function<void()>& done : group.done) done();
    const std::size_t count = std::exchange(group, {}).done.size();
    lock.lock();
    tickets_done_ += count;
    progress_.notify_all();
  }
}

// Writing a group twice does no harm, so it doesn't matter whether a failed attempt reached the disk.
bool GroupCommit::write(const Group& group, std::unique_lock<std::mutex>& lock) {
  for (bool again = false;; again = true) {
    writing_since_ = Clock::now();
    lock.unlock();
    absl::Status status = again ? database_.open() : absl::OkStatus();
    if (status.ok()) status = database_.write(group.changes);
    if (status.ok() && again) log_event(LogLevel::kWarning, "storage_restored");
    if (!status.ok() && !again) log_event(LogLevel::kError, "storage_failed", {{"cause", message_of(status)}});
    lock.lock();
    const Clock::duration taken = Clock::now() - std::exchange(writing_since_, Clock::time_point::max());
    if (status.ok()) {
      failure_ = status;
      ++counts_.commits;
      counts_.written_bytes += group.bytes;
      counts_.commit_seconds += std::chrono::duration<double>(taken).count();
      return true;
    }
    failure_ = absl::UnavailableError("storage: " + message_of(status));
    ++counts_.failed_writes;
    progress_.notify_all();
    if (work_.wait_for(lock, kRetryPause, [this] { return stopping_; })) return false;
  }
}

}  // namespace navd
