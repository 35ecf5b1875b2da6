#include "core/filter/tape.h"

#include <array>

namespace navd {
namespace {

// The kind, the number of states, the place of the record before, and how many numbers follow.
using RecordHead = std::array<double, 4>;

}  // namespace

bool TapeRecord::read(Tape& tape, Tape::Place place) {
  RecordHead head;
  if (!tape.read(place, head)) return false;
  kind = static_cast<Kind>(static_cast<int>(head[0]));
  states = static_cast<int>(head[1]);
  before = static_cast<Tape::Place>(head[2]);
  numbers.resize(static_cast<std::size_t>(head[3]));
  return tape.read(place + std::ssize(head), numbers);
}

void Trail::add(TapeRecord::Kind kind, int states, std::span<const double> numbers) {
  using Kind = TapeRecord::Kind;
  last_ = tape_->append(RecordHead{static_cast<double>(static_cast<int>(kind)), static_cast<double>(states),
                                   static_cast<double>(last_), static_cast<double>(numbers.size())});
  tape_->append(numbers);
  open_ = kind == Kind::kOpen || (open_ && kind != Kind::kClose && kind != Kind::kEnd);
}

}  // namespace navd
