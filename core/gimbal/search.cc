// The attitude error of a sequence is the sum of its moves' errors, in any order. So the search meets in the middle:
// it lists the 4^8 first and second halves instead of the 4^16 wholes, and pairs those whose errors add up to zero.
#include "core/gimbal/search.h"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <span>

namespace navd {
namespace {

// Fingerprints closer than this are equal but for rounding.
constexpr double kSameFingerprint = 1e-11;

// Up to 16 moves, four bits each, with the last move lowest.
using PackedMoves = std::uint64_t;

Sequence unpack(PackedMoves moves, int count) {
  Sequence sequence(count);
  for (int i = count - 1; i >= 0; --i, moves >>= 4) sequence[i] = HalfTurn::numbered(static_cast<int>(moves & 15));
  return sequence;
}

// A walk's half turns on one axis: where it ends, and how far it goes each way.
struct Winding {
  int net = 0;
  int least = 0;
  int most = 0;

  [[nodiscard]] Winding then(const Winding& next) const {
    return {net + next.net, std::min(least, net + next.least), std::max(most, net + next.most)};
  }
};

struct Half {
  PackedMoves moves = 0;
  double fingerprint = 0;  // A linear function of the attitude errors, by which equal errors find each other.
  std::array<Winding, 2> winding{};
};

struct Candidate {
  PackedMoves moves;
  CycleErrors errors;

  // Mirror images tie, and rounding should not decide between them.
  [[nodiscard]] auto rank() const { return std::pair(std::rint(errors.navigation_m * 1e6), moves); }
  bool operator<(const Candidate& other) const { return rank() < other.rank(); }
};

class Search {
 public:
  Search(int moves, const SequenceGoal& goal) : half_moves_(moves / 2), goal_(goal) {
    // The weights have no rational relation, as the errors of the moves do.
    SensorSensitivity weights;
    for (int i = 0; i < weights.size(); ++i) weights(i) = std::sin(square(i + 1));
    for (int number = 0; number < HalfTurn::kCount; ++number) {
      growth_.push_back(error_growth(HalfTurn::numbered(number), goal.timing));
      fingerprints_.push_back(scaled_attitude_error(growth_.back()).cwiseProduct(weights).sum());
    }
    const double move_s = growth_.front().duration_s;
    cycle_s_ = moves * move_s;
    for (int place = 0; place < moves; ++place) {
      for (const ErrorGrowth& move : growth_) {
        ErrorGrowth share{.duration_s = place * move_s};
        share.append(move);
        share.append({.duration_s = (moves - 1 - place) * move_s});
        shares_.push_back(CycleTerms::of(share, goal.budget));
      }
    }
  }

  std::vector<Candidate> run() {
    std::array<std::vector<Half>, 4> from_start = halves_from(Stance::kA);
    for (const Stance middle : {Stance::kA, Stance::kB, Stance::kC, Stance::kD}) {
      std::vector<Half>& firsts = from_start[static_cast<int>(middle)];
      std::vector<Half> seconds = std::move(halves_from(middle)[static_cast<int>(Stance::kA)]);
      for (std::vector<Half>* halves : {&firsts, &seconds}) std::ranges::sort(*halves, {}, &Half::fingerprint);
      for (std::span<const Half> rest = firsts; !rest.empty();) {
        const std::span<const Half> group = with_fingerprint(rest, rest.front().fingerprint);
        pair_up(group, with_fingerprint(seconds, -rest.front().fingerprint));
        rest = rest.subspan(group.size());
      }
    }
    return std::move(found_);
  }

 private:
  static std::span<const Half> with_fingerprint(std::span<const Half> sorted, double fingerprint) {
    return {std::ranges::lower_bound(sorted, fingerprint - kSameFingerprint, {}, &Half::fingerprint),
            std::ranges::upper_bound(sorted, fingerprint + kSameFingerprint, {}, &Half::fingerprint)};
  }

  // All walks of half the length, by the stance where they end.
  [[nodiscard]] std::array<std::vector<Half>, 4> halves_from(Stance from) const {
    std::array<std::vector<Half>, 4> by_end;
    by_end[static_cast<int>(from)].emplace_back();
    for (int i = 0; i < half_moves_; ++i) {
      std::array<std::vector<Half>, 4> longer;
      for (int number = 0; number < HalfTurn::kCount; ++number) {
        const HalfTurn move = HalfTurn::numbered(number);
        const int step = move.turn_rad() > 0 ? 1 : -1;
        std::vector<Half>& out = longer[static_cast<int>(move.to())];
        for (const Half& half : by_end[static_cast<int>(move.from)]) {
          out.push_back({half.moves << 4 | number, half.fingerprint + fingerprints_[number], half.winding});
          out.back().winding[move.axis] = half.winding[move.axis].then({step, step, step});
        }
      }
      by_end = std::move(longer);
    }
    return by_end;
  }

  [[nodiscard]] CycleTerms terms_of(const Half& half, int first_place) const {
    CycleTerms terms;
    for (int i = 0; i < half_moves_; ++i) {
      terms.add(shares_[(first_place + half_moves_ - 1 - i) * HalfTurn::kCount + (half.moves >> (4 * i) & 15)]);
    }
    return terms;
  }

  [[nodiscard]] PackedMoves joined(const Half& first, const Half& second) const {
    return first.moves << (4 * half_moves_) | second.moves;
  }

  [[nodiscard]] bool cancels(PackedMoves moves) const {
    ErrorGrowth growth{.duration_s = cycle_s_};
    for (const HalfTurn& move : unpack(moves, 2 * half_moves_)) growth.attitude += growth_[move.number()].attitude;
    return cancels_attitude_error(growth);
  }

  [[nodiscard]] bool within_travel(const Half& first, const Half& second) const {
    return std::ranges::all_of(kGimbalAxes, [&](int axis) {
      const Travel& travel = goal_.travel[axis];
      const Winding whole = first.winding[axis].then(second.winding[axis]);
      return !travel.limited() || (whole.net == 0 && whole.least >= travel.min_rad / kPi - 1e-10 &&
                                   whole.most <= travel.max_rad / kPi + 1e-10);
    });
  }

  void pair_up(std::span<const Half> firsts, std::span<const Half> seconds) {
    if (seconds.empty() || !cancels(joined(firsts.front(), seconds.front()))) return;
    std::vector<CycleTerms> second_terms;
    second_terms.reserve(seconds.size());
    for (const Half& second : seconds) second_terms.push_back(terms_of(second, half_moves_));
    for (const Half& first : firsts) {
      const CycleTerms first_terms = terms_of(first, 0);
      for (size_t i = 0; i < seconds.size(); ++i) {
        if (!within_travel(first, seconds[i])) continue;
        CycleTerms whole = first_terms;
        whole.add(second_terms[i]);
        found_.push_back({joined(first, seconds[i]), whole.errors(cycle_s_)});
      }
    }
  }

  int half_moves_;
  SequenceGoal goal_;
  std::vector<ErrorGrowth> growth_;  // Of each move, by its number.
  std::vector<double> fingerprints_;
  std::vector<CycleTerms> shares_;  // Of each move at each place in the cycle.
  double cycle_s_;
  std::vector<Candidate> found_;
};

absl::StatusOr<Sequence> best_sequence(const SequenceGoal& goal) {
  std::optional<RankedSequence> best;
  for (int moves = 2; moves <= kLongestSearch; moves += 2) {
    for (RankedSequence& found : search_sequences(moves, goal, 1)) {
      if (!best || found.errors.navigation_m < best->errors.navigation_m * (1 - 1e-6)) best = std::move(found);
    }
  }
  if (!best) return invalid("no sequence of up to {} moves cancels attitude error within the travel", kLongestSearch);
  return best->sequence;
}

}  // namespace

std::vector<RankedSequence> search_sequences(int moves, const SequenceGoal& goal, size_t most) {
  // Only an even number of half turns can end where it began.
  if (moves <= 0 || moves > kLongestSearch || moves % 2 != 0) return {};
  std::vector<Candidate> found = Search(moves, goal).run();
  const auto kept = found.begin() + static_cast<std::ptrdiff_t>(std::min(most, found.size()));
  std::nth_element(found.begin(), kept, found.end());
  found.erase(kept, found.end());
  std::sort(found.begin(), found.end());
  std::vector<RankedSequence> ranked;
  ranked.reserve(found.size());
  for (const Candidate& candidate : found) ranked.push_back({unpack(candidate.moves, moves), candidate.errors});
  return ranked;
}

absl::StatusOr<Sequence> choose_sequence(std::string_view text, const SequenceGoal& goal) {
  if (text == "best") return best_sequence(goal);
  if (text == "published") text = "Az+By+Cz-Dy-Ay-Dz-Cy+Bz+";
  if (text == "published-2") text = "Az+By+Cy+Bz+Ay-Dz-Cz-Dy-";
  if (text.size() > 3 && std::ranges::all_of(text.substr(0, 4), [](unsigned char c) { return std::isalpha(c); })) {
    return invalid("no sequence has that name: use best, published, published-2, or moves such as Az+Bz-");
  }
  NAVD_ASSIGN_OR_RETURN(Sequence sequence, parse_sequence(text));
  NAVD_RETURN_IF_ERROR(check_travel(sequence, goal.travel));
  return sequence;
}

}  // namespace navd
