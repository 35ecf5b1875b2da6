// Reads a vehicle's journal out of its subject in JetStream.
//
// Each record is written on condition that the subject hasn't changed. But a replicated stream checks that before it
// orders the writes, so two that race can both be stored. Each record therefore names the one that it follows, which
// its writer knew to count, and of two that follow the same record only the first counts. The other is a stray.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "server/cluster/cluster.pb.h"
#include "server/cluster/jetstream.h"
#include "server/storage/store.h"

namespace navd {

// How far a reader or a writer has come. Both sequences are 0 before the first record.
struct ChainPlace {
  std::uint64_t counted = 0;  // The last record that counts.
  std::uint64_t seen = 0;     // That one, or a stray after it.
};

struct ChainEnd {
  ChainPlace place;
  cluster::Head head;
};

// The record's head, now that its own sequence is known.
cluster::Head head_after(const cluster::Record& record, std::uint64_t sequence);

class Chain {
 public:
  Chain(JetStream& jetstream, const std::string& id) : jetstream_(jetstream), subject_(jetstream.journal_of(id)) {}

  // The next record that counts, if there is one. It moves `place` over all that it has read.
  absl::StatusOr<std::optional<cluster::Record>> next(ChainPlace& place);
  // A leader that has just been elected may give an earlier end. A record that follows that is a stray.
  absl::StatusOr<ChainEnd> end();

  // As in Store, up to `end`.
  absl::StatusOr<StoredEntries> read(const ChainEnd& end, JournalPosition from, std::size_t most_bytes);
  absl::StatusOr<std::string> read_checkpoint(const ChainEnd& end, JournalPosition position);

 private:
  // A record that counts, or did, and that comes shortly before the entry.
  absl::StatusOr<std::uint64_t> find_before(const ChainEnd& end, JournalPosition position);

  JetStream& jetstream_;
  const StreamSubject subject_;
};

}  // namespace navd
