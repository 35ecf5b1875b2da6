// A store in memory, whose commits a test can stop, and whose server it can crash.
#pragma once

#include <condition_variable>
#include <functional>
#include <map>
#include <mutex>
#include <thread>

#include "server/storage/store.h"

namespace navd::testing {

// What outlives a store. A test may change it while nothing is being committed.
struct MemoryDisk {
  struct Files {
    std::map<JournalPosition, std::string> entries;
    std::map<JournalPosition, std::string> checkpoints;
    StoredVehicle listed;
  };
  std::map<std::string, Files> vehicles;
};

class MemoryStore final : public Store {
 public:
  explicit MemoryStore(MemoryDisk& disk, bool shared = false);
  ~MemoryStore() override;

  // While it is stalled, writes queue up.
  void set_stalled(bool stalled);
  // What is queued, and all that follows, is lost.
  void crash();

  absl::StatusOr<Claim> claim(const std::string& id, std::shared_ptr<JournalListener> listener) override;
  absl::StatusOr<StoredEntries> read(const std::string& id, JournalPosition from, std::size_t most_bytes) override;
  absl::StatusOr<std::string> read_checkpoint(const std::string& id, JournalPosition position) override;
  absl::StatusOr<std::vector<StoredVehicle>> list() override;
  absl::Status erase(const std::string& id) override;
  absl::Status flush() override;
  absl::StatusOr<std::string> back_up() override { return absl::UnimplementedError("it is in memory"); }
  [[nodiscard]] bool shared() const override { return shared_; }
  [[nodiscard]] absl::Status health() const override { return absl::OkStatus(); }
  [[nodiscard]] StoreCounts counts() const override { return {}; }

 private:
  class Writer;
  struct Write {
    std::string id;
    std::uint64_t claim;
    std::function<void(MemoryDisk::Files&, JournalListener&)> apply;
  };
  struct Holder {
    std::uint64_t claim = 0;
    std::shared_ptr<JournalListener> listener;
  };

  void queue(Write write);
  // These need `disk_mutex_`.
  void commit();
  Holder& void_claim(const std::string& id);

  MemoryDisk& disk_;
  const bool shared_;
  std::mutex disk_mutex_;
  std::map<std::string, Holder> holders_;

  std::mutex queue_mutex_;
  std::condition_variable changed_;
  std::vector<Write> queue_;
  bool stalled_ = false;
  bool crashed_ = false;
  std::thread committer_;
};

}  // namespace navd::testing
