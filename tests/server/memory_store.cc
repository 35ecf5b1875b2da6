#include "tests/server/memory_store.h"

namespace navd::testing {

class MemoryStore::Writer final : public Journal {
 public:
  Writer(MemoryStore& store, std::string id, std::uint64_t claim, JournalPosition last)
      : store_(store), id_(std::move(id)), claim_(claim), last_(last) {}

  void append(std::string entry) override {
    store_.queue({id_, claim_, [entry, position = ++last_](MemoryDisk::Files& files, JournalListener& listener) {
                    files.entries[position] = entry;
                    listener.stored(position);
                  }});
  }
  void hurry() override {}
  void checkpoint(std::string state, std::string summary) override {
    const StoredVehicle listed{id_, std::move(summary), std::chrono::system_clock::now()};
    store_.queue({id_, claim_, [state, listed, position = last_](MemoryDisk::Files& files, JournalListener&) {
                    files.checkpoints[position] = state;
                    if (files.checkpoints.size() > 2) files.checkpoints.erase(files.checkpoints.begin());
                    files.listed = listed;
                  }});
  }

 private:
  MemoryStore& store_;
  const std::string id_;
  const std::uint64_t claim_;
  JournalPosition last_;
};

MemoryStore::MemoryStore(MemoryDisk& disk, bool shared) : disk_(disk), shared_(shared) {
  committer_ = std::thread([this] {
    while (true) {
      {
        std::unique_lock lock(queue_mutex_);
        changed_.wait(lock, [this] { return crashed_ || (!stalled_ && !queue_.empty()); });
        if (crashed_) return;
      }
      const std::lock_guard lock(disk_mutex_);
      commit();
    }
  });
}

MemoryStore::~MemoryStore() {
  crash();
  committer_.join();
}

void MemoryStore::set_stalled(bool stalled) {
  const std::scoped_lock lock(disk_mutex_, queue_mutex_);
  stalled_ = stalled;
  changed_.notify_all();
}

void MemoryStore::crash() {
  const std::scoped_lock lock(disk_mutex_, queue_mutex_);
  crashed_ = true;
  changed_.notify_all();
}

void MemoryStore::queue(Write write) {
  const std::lock_guard lock(queue_mutex_);
  queue_.push_back(std::move(write));
  changed_.notify_all();
}

void MemoryStore::commit() {
  std::vector<Write> writes;
  {
    const std::lock_guard lock(queue_mutex_);
    if (!stalled_ && !crashed_) writes.swap(queue_);
  }
  for (const Write& write : writes) {
    const Holder& holder = holders_[write.id];
    if (holder.claim == write.claim) write.apply(disk_.vehicles[write.id], *holder.listener);
  }
}

MemoryStore::Holder& MemoryStore::void_claim(const std::string& id) {
  commit();
  Holder& holder = holders_[id];
  if (const auto listener = std::move(holder.listener)) listener->lost(absl::AbortedError("its claim is void"));
  ++holder.claim;
  return holder;
}

absl::StatusOr<Claim> MemoryStore::claim(const std::string& id, std::shared_ptr<JournalListener> listener) {
  const std::lock_guard lock(disk_mutex_);
  Holder& holder = void_claim(id);
  holder.listener = std::move(listener);
  const MemoryDisk::Files& files = disk_.vehicles[id];
  Claim claim{.last = files.entries.empty() ? 0 : files.entries.rbegin()->first};
  for (const auto& [position, state] : files.checkpoints) claim.checkpoints.insert(claim.checkpoints.begin(), position);
  claim.journal = std::make_unique<Writer>(*this, id, holder.claim, claim.last);
  return claim;
}

absl::StatusOr<StoredEntries> MemoryStore::read(const std::string& id, JournalPosition from, std::size_t most_bytes) {
  const std::lock_guard lock(disk_mutex_);
  const auto& entries = disk_.vehicles[id].entries;
  StoredEntries found;
  std::size_t bytes = 0;
  for (auto entry = entries.lower_bound(from); entry != entries.end() && bytes < most_bytes; ++entry) {
    if (found.entries.empty()) found.first = entry->first;
    bytes += found.entries.emplace_back(entry->second).size();
  }
  return found;
}

absl::StatusOr<std::string> MemoryStore::read_checkpoint(const std::string& id, JournalPosition position) {
  const std::lock_guard lock(disk_mutex_);
  const auto& checkpoints = disk_.vehicles[id].checkpoints;
  if (!checkpoints.contains(position)) return absl::NotFoundError("there is no such checkpoint");
  return checkpoints.at(position);
}

absl::StatusOr<std::vector<StoredVehicle>> MemoryStore::list() {
  const std::lock_guard lock(disk_mutex_);
  std::vector<StoredVehicle> vehicles;
  for (const auto& [id, files] : disk_.vehicles) {
    if (!files.checkpoints.empty()) vehicles.push_back(files.listed);
  }
  return vehicles;
}

absl::Status MemoryStore::erase(const std::string& id) {
  const std::lock_guard lock(disk_mutex_);
  void_claim(id);
  disk_.vehicles.erase(id);
  return absl::OkStatus();
}

absl::Status MemoryStore::flush() {
  const std::lock_guard lock(disk_mutex_);
  commit();
  return absl::OkStatus();
}

}  // namespace navd::testing
