// Checkpoints cut each journal into segments. This is their index, and decides which of them retention takes. Not
// thread-safe.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "server/storage/store.h"

namespace navd {

struct Retention {
  std::chrono::system_clock::duration age = std::chrono::hours(7 * 24);
  std::uint64_t bytes = std::uint64_t{10} << 30;
};

// The entries after one checkpoint, up to and with the next.
struct JournalSegment {
  JournalPosition last = 0;
  std::chrono::system_clock::time_point closed_at;
  std::uint64_t entry_bytes = 0;
  std::uint64_t checkpoint_bytes = 0;
};

class SegmentIndex {
 public:
  // The vehicles whose journals lose their start, and the last entry that each loses.
  using Cuts = std::map<std::string, JournalPosition>;

  // In the order of their positions.
  void add(const std::string& id, const JournalSegment& segment);
  // Both return the bytes of the entries that go.
  std::uint64_t cut(const std::string& id, JournalPosition last);
  std::uint64_t erase(const std::string& id);

  // The segments whose checkpoints are kept, newest first.
  [[nodiscard]] std::vector<JournalSegment> newest(const std::string& id) const;
  // What is too old, and then the oldest of all vehicles until the rest fits. It spares each vehicle's newest.
  [[nodiscard]] Cuts due(const Retention& retention, std::chrono::system_clock::time_point now) const;
  [[nodiscard]] std::uint64_t bytes() const { return bytes_; }

 private:
  std::map<std::string, std::vector<JournalSegment>> segments_;
  std::uint64_t bytes_ = 0;
};

}  // namespace navd
