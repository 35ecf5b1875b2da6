// Keys sort by vehicle, and then by position:
//
//   journal      id/position   an entry
//   checkpoints  id/position   the state after that entry
//   index        sid/position  the segment that ends there: its time, and the bytes of its entries and its checkpoint
//                vid           the vehicle's summary
#include "server/storage/rocks_store.h"

#include <absl/time/clock.h>
#include <absl/time/time.h>

#include <unordered_map>

#include "server/base/log.h"
#include "server/base/worker_pool.h"
#include "server/storage/data_folder.h"
#include "server/storage/group_commit.h"

namespace navd {
namespace {

using WallClock = std::chrono::system_clock;
using Table = Database::Table;
using ChangeKind = Database::Change::Kind;
using Changes = std::vector<Database::Change>;

constexpr std::size_t kNumberBytes = 8;
constexpr JournalPosition kBeyondAll = UINT64_MAX;
constexpr std::uint64_t kWorkingBytes = 200'000'000;  // For RocksDB's log, and files that wait for compaction.

// Big-endian, so that keys sort as numbers do.
std::string with_number(std::string text, std::uint64_t number) {
  for (int shift = 56; shift >= 0; shift -= 8) text += static_cast<char>(number >> shift);
  return text;
}

std::uint64_t last_number(std::string_view text) {
  std::uint64_t number = 0;
  for (const char byte : text.substr(text.size() - kNumberBytes))
    number = number << 8 | static_cast<std::uint8_t>(byte);
  return number;
}

// No id has a slash, so one vehicle's keys never lie among another's.
std::string key_of(const std::string& id, JournalPosition position) { return with_number(id + '/', position); }
std::string segment_key(const std::string& id, JournalPosition position) { return 's' + key_of(id, position); }
std::string summary_key(const std::string& id) { return 'v' + id; }

std::string encode_segment(const JournalSegment& segment) {
  const std::chrono::nanoseconds time = segment.closed_at.time_since_epoch();
  return with_number(with_number(with_number({}, time.count()), segment.entry_bytes), segment.checkpoint_bytes);
}

JournalSegment decode_segment(std::string_view key, std::string_view value) {
  const auto number = [&](std::size_t index) { return last_number(value.substr(index * kNumberBytes, kNumberBytes)); };
  return {last_number(key), WallClock::time_point(std::chrono::nanoseconds(number(0))), number(1), number(2)};
}

Changes cut_changes(const std::string& id, JournalPosition first_kept) {
  return {{ChangeKind::kEraseUpTo, Table::kJournal, key_of(id, 0), key_of(id, first_kept)},
          {ChangeKind::kEraseUpTo, Table::kIndex, segment_key(id, 0), segment_key(id, first_kept)}};
}

// One claim, shared between its journal, its queued writes and the store.
struct Holder {
  std::mutex mutex;
  bool revoked = false;
  std::uint64_t ticket = 0;  // Of its last write.

  std::mutex listener_mutex;
  std::shared_ptr<JournalListener> listener;

  void tell_stored(JournalPosition position) {
    const std::lock_guard lock(listener_mutex);
    if (listener) listener->stored(position);
  }
};

class RocksStore final : public Store {
 public:
  RocksStore(const std::filesystem::path& folder, const Retention& retention, std::chrono::milliseconds interval)
      : path_(folder), retention_(retention), interval_(interval), database_(DataFolder::database_in(folder)) {}
  ~RocksStore() override { database_.stop_reclaiming(); }

  absl::Status open() {
    NAVD_RETURN_IF_ERROR(folder_.acquire(path_));
    const std::string where = fmt::format("can't open the database in {}: ", path_.string());
    NAVD_RETURN_IF_ERROR(prefixed(where, database_.open()));
    const auto note = [this](std::string_view key, std::string_view value) {
      segments_.add(std::string(key.substr(1, key.size() - kNumberBytes - 2)), decode_segment(key, value));
      return true;
    };
    NAVD_RETURN_IF_ERROR(prefixed(where, database_.scan(Table::kIndex, "s", "t", note)));
    warn_of_small_disk();
    upkeep_.post([this] { keep_up(); });
    return absl::OkStatus();
  }

  absl::StatusOr<Claim> claim(const std::string& id, std::shared_ptr<JournalListener> listener) override {
    const auto holder = std::make_shared<Holder>();
    holder->listener = std::move(listener);
    NAVD_RETURN_IF_ERROR(replace_holder(id, holder));
    Claim claim;
    for (const JournalSegment& segment : newest(id)) claim.checkpoints.push_back(segment.last);
    if (!claim.checkpoints.empty()) claim.last = claim.checkpoints.front();
    std::uint64_t open_bytes = 0;
    const auto note = [&](std::string_view key, std::string_view entry) {
      claim.last = last_number(key);
      open_bytes += entry.size();
      return true;
    };
    const auto scan = [&] {
      return database_.scan(Table::kJournal, key_of(id, claim.last + 1), key_of(id, kBeyondAll), note);
    };
    // A damaged entry keeps its position. If there are many, the damage is to more than entries.
    absl::Status scanned = scan();
    for (int damaged = 0; absl::IsDataLoss(scanned) && damaged < 100; ++damaged, scanned = scan()) ++claim.last;
    NAVD_RETURN_IF_ERROR(scanned);
    claim.journal = std::make_unique<Writer>(*this, id, holder, claim, open_bytes);
    return claim;
  }

  absl::StatusOr<StoredEntries> read(const std::string& id, JournalPosition from, std::size_t most_bytes) override {
    StoredEntries found;
    std::size_t bytes = 0;
    const auto take = [&](std::string_view key, std::string_view entry) {
      if (found.entries.empty()) found.first = last_number(key);
      if (last_number(key) != found.first + found.entries.size()) return false;
      bytes += found.entries.emplace_back(entry).size();
      return bytes < most_bytes;
    };
    const absl::Status scanned = database_.scan(Table::kJournal, key_of(id, from), key_of(id, kBeyondAll), take);
    if (found.entries.empty()) NAVD_RETURN_IF_ERROR(scanned);
    return found;
  }

  absl::StatusOr<std::string> read_checkpoint(const std::string& id, JournalPosition position) override {
    return database_.get(Table::kCheckpoints, key_of(id, position));
  }

  absl::StatusOr<std::vector<StoredVehicle>> list() override {
    std::vector<StoredVehicle> vehicles;
    NAVD_RETURN_IF_ERROR(database_.scan(Table::kIndex, "v", "w", [&](std::string_view key, std::string_view summary) {
      vehicles.push_back({std::string(key.substr(1)), std::string(summary), WallClock::now()});
      return true;
    }));
    for (StoredVehicle& vehicle : vehicles) {
      if (const auto kept = newest(vehicle.id); !kept.empty()) vehicle.checkpointed_at = kept.front().closed_at;
    }
    return vehicles;
  }

  absl::Status erase(const std::string& id) override {
    NAVD_RETURN_IF_ERROR(commit_.health());
    const std::lock_guard cutting(cut_mutex_);
    // The erasure stands in as the holder, so that the next claim waits for it.
    const auto holder = std::make_shared<Holder>();
    NAVD_RETURN_IF_ERROR(replace_holder(id, holder));
    Changes changes = cut_changes(id, kBeyondAll);
    changes.push_back({ChangeKind::kEraseUpTo, Table::kCheckpoints, key_of(id, 0), key_of(id, kBeyondAll)});
    changes.push_back({ChangeKind::kErase, Table::kIndex, summary_key(id), {}});
    const std::uint64_t ticket = queue(*holder, std::move(changes), [this, id] {
      const std::lock_guard lock(mutex_);
      garbage_bytes_ += segments_.erase(id);
    });
    return commit_.wait(ticket);
  }

  absl::Status flush() override { return commit_.wait(); }

  absl::StatusOr<std::string> back_up() override {
    NAVD_RETURN_IF_ERROR(flush());
    const std::string name = absl::FormatTime("%Y%m%dT%H%M%E3SZ", absl::Now(), absl::UTCTimeZone());
    std::error_code error;
    const std::filesystem::path copy = std::filesystem::absolute(path_, error) / "backups" / name;
    if (!std::filesystem::create_directories(copy, error)) {
      return absl::UnavailableError(
          fmt::format("can't make {}: {}", copy.string(), error ? error.message() : "it exists"));
    }
    absl::Status copied = database_.copy_to(DataFolder::database_in(copy));
    if (copied.ok()) copied = DataFolder::mark(copy);
    if (copied.ok()) return copy.string();
    std::filesystem::remove_all(copy, error);
    return copied;
  }

  [[nodiscard]] bool shared() const override { return false; }
  [[nodiscard]] absl::Status health() const override { return commit_.health(); }
  [[nodiscard]] StoreCounts counts() const override {
    StoreCounts counts = commit_.counts();
    const std::lock_guard lock(mutex_);
    counts.bytes = segments_.bytes();
    return counts;
  }

 private:
  class Writer final : public Journal {
   public:
    Writer(RocksStore& store, std::string id, std::shared_ptr<Holder> holder, const Claim& claim, std::uint64_t bytes)
        : store_(store),
          id_(std::move(id)),
          holder_(std::move(holder)),
          last_(claim.last),
          checkpoints_(claim.checkpoints),
          open_bytes_(bytes) {}

    void append(std::string entry) override {
      const std::lock_guard lock(mutex_);
      open_bytes_ += entry.size();
      Changes changes;
      changes.push_back({ChangeKind::kPut, Table::kJournal, key_of(id_, ++last_), std::move(entry)});
      store_.queue(*holder_, std::move(changes),
                   [holder = holder_, position = last_] { holder->tell_stored(position); });
    }

    void hurry() override { store_.commit_.hurry(); }

    void checkpoint(std::string state, std::string summary) override {
      const std::lock_guard lock(mutex_);
      const JournalSegment segment{last_, WallClock::now(), std::exchange(open_bytes_, 0), state.size()};
      Changes changes;
      changes.push_back({ChangeKind::kPut, Table::kCheckpoints, key_of(id_, last_), std::move(state)});
      changes.push_back({ChangeKind::kPut, Table::kIndex, segment_key(id_, last_), encode_segment(segment)});
      changes.push_back({ChangeKind::kPut, Table::kIndex, summary_key(id_), std::move(summary)});
      if (checkpoints_.size() > 1) {
        changes.push_back({ChangeKind::kErase, Table::kCheckpoints, key_of(id_, checkpoints_.back()), {}});
        checkpoints_.pop_back();
      }
      checkpoints_.insert(checkpoints_.begin(), last_);
      store_.queue(*holder_, std::move(changes), [&store = store_, id = id_, segment] {
        const std::lock_guard indexing(store.mutex_);
        store.segments_.add(id, segment);
      });
    }

   private:
    RocksStore& store_;
    const std::string id_;
    const std::shared_ptr<Holder> holder_;
    std::mutex mutex_;
    JournalPosition last_;
    std::vector<JournalPosition> checkpoints_;
    std::uint64_t open_bytes_;  // Of the entries since the last checkpoint.
  };

  std::uint64_t queue(Holder& holder, Changes changes, std::function<void()> done) {
    const std::lock_guard lock(holder.mutex);
    if (!holder.revoked) holder.ticket = commit_.queue(std::move(changes), std::move(done));
    return holder.ticket;
  }

  // Voids the vehicle's claim, and waits for what that has queued.
  absl::Status replace_holder(const std::string& id, const std::shared_ptr<Holder>& next) {
    std::unique_lock lock(mutex_);
    const std::shared_ptr<Holder> earlier = std::exchange(holders_[id], next);
    if (!earlier) return absl::OkStatus();
    std::uint64_t ticket = 0;
    {
      const std::scoped_lock both(earlier->mutex, next->mutex);
      earlier->revoked = true;
      ticket = next->ticket = earlier->ticket;
    }
    lock.unlock();
    absl::Status written = commit_.wait(ticket);
    const std::lock_guard telling(earlier->listener_mutex);
    if (const auto listener = std::move(earlier->listener)) listener->lost(absl::AbortedError("its claim is void"));
    return written;
  }

  [[nodiscard]] std::vector<JournalSegment> newest(const std::string& id) const {
    const std::lock_guard lock(mutex_);
    return segments_.newest(id);
  }

  // Retention needs to write, so it must set in before the disk is full.
  void warn_of_small_disk() const {
    std::error_code error;
    const std::uint64_t room = std::filesystem::space(path_, error).available + counts().bytes;
    const std::uint64_t needed = retention_.bytes + retention_.bytes / 3 + kWorkingBytes;
    if (error || room >= needed) return;
    log_event(LogLevel::kWarning, "disk_too_small",
              {{"room_mb", std::to_string(room / 1'000'000)},
               {"needed_mb", std::to_string(needed / 1'000'000)},
               {"advice", "lower --retain-mb, or the disk may fill before old input is removed"}});
  }

  void keep_up() {
    if (commit_.health().ok() && apply_retention().ok()) reclaim_if_worth_it();
    upkeep_.post_at(ServerClock::now() + interval_, [this] { keep_up(); });
  }

  absl::Status apply_retention() {
    const std::lock_guard cutting(cut_mutex_);
    NAVD_RETURN_IF_ERROR(commit_.wait());  // The index must know of an erasure that is under way.
    {
      const std::lock_guard lock(mutex_);
      for (const auto& [id, last] : segments_.due(retention_, WallClock::now())) {
        garbage_bytes_ += segments_.cut(id, last);
        commit_.queue(cut_changes(id, last + 1), [] {});
      }
      std::erase_if(holders_, [this](const auto& entry) {
        Holder& holder = *entry.second;
        const std::lock_guard checking(holder.mutex);
        return entry.second.use_count() == 1 && commit_.is_done(holder.ticket);
      });
    }
    return commit_.wait();
  }

  void reclaim_if_worth_it() {
    std::unique_lock lock(mutex_);
    const std::uint64_t kept = segments_.bytes();
    if (garbage_bytes_ <= kept / 10) return;
    const auto garbage = static_cast<double>(std::exchange(garbage_bytes_, 0));
    lock.unlock();
    const absl::Status reclaimed = database_.reclaim(garbage / (garbage + static_cast<double>(kept)));
    if (!reclaimed.ok()) log_event(LogLevel::kWarning, "storage_not_compacted", {{"cause", message_of(reclaimed)}});
  }

  const std::filesystem::path path_;
  const Retention retention_;
  const std::chrono::milliseconds interval_;
  DataFolder folder_;
  Database database_;

  std::mutex cut_mutex_;  // Keeps a cut that was meant for one vehicle from reaching a later one of the same id.
  mutable std::mutex mutex_;
  SegmentIndex segments_;
  std::unordered_map<std::string, std::shared_ptr<Holder>> holders_;
  std::uint64_t garbage_bytes_ = 0;

  GroupCommit commit_{database_};
  WorkerPool upkeep_{1};
};

}  // namespace

absl::StatusOr<std::unique_ptr<Store>> open_rocks_store(const std::filesystem::path& folder, const Retention& retention,
                                                        std::chrono::milliseconds upkeep_interval) {
  auto store = std::make_unique<RocksStore>(folder, retention, upkeep_interval);
  NAVD_RETURN_IF_ERROR(store->open());
  return std::unique_ptr<Store>(std::move(store));
}

}  // namespace navd
