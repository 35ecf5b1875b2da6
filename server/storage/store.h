// Where vehicles' journals and checkpoints are kept. A store treats both as bytes. All calls are thread-safe: those of
// a Journal never block, and those of a Store may.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "core/base/status.h"

namespace navd {

// The version of all that is stored. It rises with any change that an older navd would misread.
inline constexpr std::uint32_t kStorageFormat = 1;

// A vehicle's entries are numbered 1, 2, 3... across all its claims, until it is erased. 0 is before the first.
using JournalPosition = std::uint64_t;

struct StoredVehicle {
  std::string id;
  std::string summary;  // As given with the newest checkpoint. Empty if there is none.
  std::chrono::system_clock::time_point checkpointed_at;
};

struct StoredEntries {
  JournalPosition first = 0;  // Of the first of `entries`. The others follow without a gap.
  std::vector<std::string> entries;
};

// Hears what becomes of one claim's writes. It is called on any thread, one call at a time, and never from within a
// call of a Journal. It doesn't block, and calls neither the Journal nor the Store.
class JournalListener {
 public:
  virtual ~JournalListener() = default;
  // All entries up to this one will survive a crash, and the claim was still good when they were written.
  virtual void stored(JournalPosition position) = 0;
  // The claim is void, as after a newer one. Nothing more is reported, and later writes are dropped.
  virtual void lost(const absl::Status& why) = 0;
};

// The right to write for one vehicle. Writes take effect in order. One that fails is tried again until it succeeds or
// the claim is lost, so the caller must bound what it has outstanding. They go on after this object is destroyed.
class Journal {
 public:
  virtual ~Journal() = default;
  // The entry takes the next position. It may wait a moment for company, unless `hurry` follows.
  virtual void append(std::string entry) = 0;
  // Someone is waiting for what has been appended.
  virtual void hurry() = 0;
  // The state after the last entry appended, of which there is at least one since the checkpoint before. The two
  // newest checkpoints are kept, and retention spares all entries after the older.
  virtual void checkpoint(std::string state, std::string summary) = 0;
};

struct Claim {
  std::unique_ptr<Journal> journal;
  JournalPosition last = 0;                  // The newest entry. All up to it are stored.
  std::vector<JournalPosition> checkpoints;  // Newest first.
};

// Since the store was opened, but for `bytes`.
struct StoreCounts {
  std::uint64_t commits = 0;
  std::uint64_t failed_writes = 0;
  std::uint64_t written_bytes = 0;
  double commit_seconds = 0;
  std::uint64_t bytes = 0;  // Of the entries and checkpoints that are kept, if the store knows.
};

class Store {
 public:
  virtual ~Store() = default;

  // Voids any earlier claim of this vehicle. Each outstanding write of that claim is part of the result, or never
  // takes effect. An unknown vehicle has an empty journal. UNAVAILABLE if the store can't be reached.
  virtual absl::StatusOr<Claim> claim(const std::string& id, std::shared_ptr<JournalListener> listener) = 0;

  // Stored entries from `from`, or from the oldest if retention has taken that one. It stops once it has `most_bytes`,
  // and gives none only at the end. DATA_LOSS if the first is damaged.
  virtual absl::StatusOr<StoredEntries> read(const std::string& id, JournalPosition from, std::size_t most_bytes) = 0;
  // NOT_FOUND if it isn't kept, and DATA_LOSS if it is damaged.
  virtual absl::StatusOr<std::string> read_checkpoint(const std::string& id, JournalPosition position) = 0;

  // The vehicles that have a checkpoint, by id.
  virtual absl::StatusOr<std::vector<StoredVehicle>> list() = 0;
  // Voids the vehicle's claim, and removes all that it has, if anything.
  virtual absl::Status erase(const std::string& id) = 0;

  // Waits for the writes that are outstanding. It gives up if they fail, or after a few seconds.
  virtual absl::Status flush() = 0;
  // Makes a consistent copy while writes go on, and says where it is.
  virtual absl::StatusOr<std::string> back_up() = 0;

  // Whether other servers claim vehicles in it too. If so, what is in memory here may be stale.
  [[nodiscard]] virtual bool shared() const = 0;
  // Why writes aren't succeeding, if they aren't. These two don't block.
  [[nodiscard]] virtual absl::Status health() const = 0;
  [[nodiscard]] virtual StoreCounts counts() const = 0;
};

}  // namespace navd
