// Finds and ranks the closed sequences from A that cancel attitude error.
#pragma once

#include <cstddef>
#include <limits>
#include <string_view>
#include <vector>

#include "core/gimbal/error_model.h"

namespace navd {

inline constexpr int kLongestSearch = 16;

// The gimbal and the IMU that a sequence is for.
struct SequenceGoal {
  MoveTiming timing;
  ErrorBudget budget;
  GimbalTravel travel;
};

struct RankedSequence {
  Sequence sequence;
  CycleErrors errors;
};

// Those of exactly `moves` moves, up to kLongestSearch, that keep within the travel however often they repeat. The
// least `navigation_m` comes first.
std::vector<RankedSequence> search_sequences(int moves, const SequenceGoal& goal,
                                             size_t most = std::numeric_limits<size_t>::max());

// Takes "published" and "published-2", the two eight-move sequences of the literature; "best", which searches; or
// moves. What it returns is within the travel, but may not be closed.
absl::StatusOr<Sequence> choose_sequence(std::string_view text, const SequenceGoal& goal);

}  // namespace navd
