// RocksDB, tuned for journals, behind the few calls that the store needs. Thread-safe. An error is DATA_LOSS for
// damage, NOT_FOUND for a missing key, and otherwise UNAVAILABLE.
#pragma once

#include <atomic>
#include <filesystem>
#include <functional>
#include <memory>
#include <shared_mutex>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/status.h"

namespace rocksdb {
class ColumnFamilyHandle;
class DB;
}  // namespace rocksdb

namespace navd {

class Database {
 public:
  // Values of one lifetime share files, so that a file dies as a whole.
  enum class Table { kIndex, kJournal, kCheckpoints };

  struct Change {
    enum class Kind { kPut, kErase, kEraseUpTo };
    Kind kind;
    Table table;
    std::string key;
    std::string value;  // For kEraseUpTo, the first key that stays.
  };

  explicit Database(std::filesystem::path path);
  ~Database();

  // Also the way back from a failed write, after which RocksDB takes no more. If that failed on damage, this erases the
  // checkpoints that can't be read. Only the first call makes a database, and only where none has left data.
  absl::Status open();

  // All or nothing, and synced to the disk.
  absl::Status write(const std::vector<Change>& changes);
  absl::StatusOr<std::string> get(Table table, const std::string& key) const;
  // Visits the keys from `from` up to but not including `to`, for as long as `visit` says so.
  absl::Status scan(Table table, const std::string& from, const std::string& to,
                    const std::function<bool(std::string_view key, std::string_view value)>& visit) const;

  // Gives the space of erased entries back to the disk. They were about this share of the journal, at its old end.
  absl::Status reclaim(double share);
  // Makes `reclaim` return soon, now and from now on.
  void stop_reclaiming() { stopping_ = true; }

  // Links the files that never change, and copies the rest.
  absl::Status copy_to(const std::filesystem::path& path);

 private:
  void close();
  [[nodiscard]] rocksdb::ColumnFamilyHandle* handle(Table table) const { return tables_[static_cast<int>(table)]; }

  const std::filesystem::path path_;
  std::atomic<bool> stopping_ = false;
  std::atomic<bool> met_damage_ = false;
  mutable std::shared_mutex mutex_;  // Exclusive only to open.
  bool tried_ = false;
  std::unique_ptr<rocksdb::DB> rocks_;
  std::vector<rocksdb::ColumnFamilyHandle*> tables_;
  absl::Status opened_;
};

}  // namespace navd
