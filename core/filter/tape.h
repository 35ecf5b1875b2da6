// What a filter did, written down for a backward pass. Each record names the one before it, so a copy of a filter
// just branches off: what a rewind undid, or a dropped heading did, stays on the tape and is never read.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace navd {

// A long row of numbers that only grows. The caller decides where they are kept.
class Tape {
 public:
  using Place = std::int64_t;
  static constexpr Place kNowhere = -1;

  virtual ~Tape() = default;
  // Returns the place of the first. A tape that couldn't keep them says so when it is read.
  virtual Place append(std::span<const double> numbers) = 0;
  [[nodiscard]] virtual bool read(Place first, std::span<double> numbers) = 0;
};

struct TapeRecord {
  // Adding independent noise, or moving the estimate by a known amount, needs no record.
  enum class Kind {
    kMix,     // first, count, columns, M by columns: `count` errors from `first` become M times the first `columns`.
    kScale,   // A factor for each error.
    kUpdate,  // For each whitened row: the residual, H, and H P.
    kOpen,    // The lower triangle of P, before some rows of output.
    kClose,   // The time since then, and the same after them.
    kRow,     // A row of output.
    kEnd,     // The filter ended here, and nothing that follows bears on it.
  };

  // False if the tape can't be read.
  [[nodiscard]] bool read(Tape& tape, Tape::Place place);

  Kind kind = Kind::kEnd;
  int states = 0;  // How many the filter had.
  Tape::Place before = Tape::kNowhere;
  std::vector<double> numbers;
};

// One chain of records. Without a tape it is off.
class Trail {
 public:
  Trail() = default;
  explicit Trail(Tape& tape) : tape_(&tape) {}

  explicit operator bool() const { return tape_ != nullptr; }
  [[nodiscard]] Tape::Place last() const { return last_; }
  // Whether there has been a kOpen since the last kClose or kEnd.
  [[nodiscard]] bool open() const { return open_; }

  void add(TapeRecord::Kind kind, int states, std::span<const double> numbers);

 private:
  Tape* tape_ = nullptr;
  Tape::Place last_ = Tape::kNowhere;
  bool open_ = false;
};

}  // namespace navd
