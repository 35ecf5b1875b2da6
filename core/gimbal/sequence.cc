#include "core/gimbal/sequence.h"

#include <algorithm>
#include <cctype>

namespace navd {
namespace {

constexpr double kRoundingRad = 1e-9;

char stance_letter(Stance stance) { return static_cast<char>('A' + static_cast<int>(stance)); }
bool upside_down(Stance stance) { return stance == Stance::kC || stance == Stance::kD; }

std::optional<HalfTurn> half_turn_named(std::string word) {
  for (size_t i = 0; i < word.size(); ++i) {
    const auto letter = static_cast<unsigned char>(word[i]);
    word[i] = static_cast<char>(i == 0 ? std::toupper(letter) : std::tolower(letter));
  }
  for (int number = 0; number < HalfTurn::kCount; ++number) {
    if (HalfTurn::numbered(number).name() == word) return HalfTurn::numbered(number);
  }
  return std::nullopt;
}

// Without separators, and with the minus sign of typeset text as a hyphen.
std::string bare_moves(std::string_view text) {
  constexpr std::string_view kMinusSign = "\u2212";
  std::string bare;
  while (!text.empty()) {
    const bool minus = text.starts_with(kMinusSign);
    const auto letter = static_cast<unsigned char>(minus ? '-' : text.front());
    if (letter != ',' && std::isspace(letter) == 0) bare += std::isprint(letter) != 0 ? static_cast<char>(letter) : '?';
    text.remove_prefix(minus ? kMinusSign.size() : 1);
  }
  return bare;
}

bool nearly_contains(const Travel& travel, double angle_rad) {
  return angle_rad >= travel.min_rad - kRoundingRad && angle_rad <= travel.max_rad + kRoundingRad;
}

}  // namespace

PerAxis stance_angles_rad(Stance stance) {
  return {upside_down(stance) ? kPi : 0, stance == Stance::kB || stance == Stance::kC ? kPi : 0};
}

HalfTurn HalfTurn::numbered(int number) {
  return {static_cast<Stance>(number / 4), static_cast<std::uint8_t>(number / 2 % 2), number % 2 == 0};
}

int HalfTurn::number() const { return static_cast<int>(from) * 4 + axis * 2 + (positive ? 0 : 1); }

// The outer axis swaps A with D and B with C. The inner swaps A with B and C with D.
Stance HalfTurn::to() const { return static_cast<Stance>(static_cast<int>(from) ^ (axis == kOuterAxis ? 3 : 1)); }

double HalfTurn::turn_rad() const {
  const bool reversed = axis == kInnerAxis && upside_down(from);
  return positive != reversed ? kPi : -kPi;
}

std::string HalfTurn::name() const {
  return {stance_letter(from), axis == kOuterAxis ? 'y' : 'z', positive ? '+' : '-'};
}

absl::StatusOr<Sequence> parse_sequence(std::string_view text) {
  const std::string bare = bare_moves(text);
  if (bare.empty()) return invalid("the sequence has no moves");
  Sequence sequence;
  for (size_t at = 0; at < bare.size(); at += 3) {
    if (std::ssize(sequence) == kLongestSequence) return invalid("the sequence has over {} moves", kLongestSequence);
    const std::string word = bare.substr(at, 3);
    const std::optional<HalfTurn> move = half_turn_named(word);
    if (!move) {
      return invalid("move {} ('{}') is not an attitude A to D, an axis y or z, and a sign, as in Az+",
                     sequence.size() + 1, word);
    }
    if (!sequence.empty() && sequence.back().to() != move->from) {
      return invalid("move {} ({}) is infeasible: it starts at {}, but the move before it ends at {}",
                     sequence.size() + 1, move->name(), stance_letter(move->from), stance_letter(sequence.back().to()));
    }
    sequence.push_back(*move);
  }
  return sequence;
}

std::string sequence_text(const Sequence& sequence) {
  std::string text;
  for (const HalfTurn& move : sequence) text += move.name();
  return text;
}

absl::Status check_closed(const Sequence& sequence) {
  const HalfTurn& last = sequence.back();
  if (last.to() == sequence.front().from) return absl::OkStatus();
  return invalid("move {} ({}) ends at {}, so the sequence can't repeat from {}", sequence.size(), last.name(),
                 stance_letter(last.to()), stance_letter(sequence.front().from));
}

absl::Status check_travel(const Sequence& sequence, const GimbalTravel& travel) {
  const PerAxis start_rad = stance_angles_rad(sequence.front().from);
  const auto outside = [&](size_t i, const char* verb, int axis, double angle_rad) {
    return invalid("move {} ({}) is infeasible: it {} the {} axis at {:.0f} deg, outside {:g} to {:g} deg", i + 1,
                   sequence[i].name(), verb, axis_name(axis), angle_rad / kDegree, travel[axis].min_rad / kDegree,
                   travel[axis].max_rad / kDegree);
  };
  for (const int axis : kGimbalAxes) {
    if (!nearly_contains(travel[axis], start_rad[axis])) return outside(0, "starts with", axis, start_rad[axis]);
  }
  PerAxis angles_rad = start_rad;
  std::array<size_t, 2> last_move{};
  for (size_t i = 0; i < sequence.size(); ++i) {
    const int axis = sequence[i].axis;
    angles_rad[axis] += sequence[i].turn_rad();
    last_move[axis] = i;
    if (!nearly_contains(travel[axis], angles_rad[axis])) return outside(i, "leaves", axis, angles_rad[axis]);
  }
  if (!check_closed(sequence).ok()) return absl::OkStatus();
  for (const int axis : kGimbalAxes) {
    const double winding_rad = angles_rad[axis] - start_rad[axis];
    if (travel[axis].limited() && std::abs(winding_rad) > kRoundingRad) {
      return invalid("move {} ({}) leaves the {} axis wound by {:.0f} deg, so repeating the sequence needs slip rings",
                     last_move[axis] + 1, sequence[last_move[axis]].name(), axis_name(axis), winding_rad / kDegree);
    }
  }
  return absl::OkStatus();
}

GimbalTravel travel_used(const Sequence& sequence) {
  PerAxis angles_rad = stance_angles_rad(sequence.front().from);
  GimbalTravel used;
  for (const int axis : kGimbalAxes) used[axis] = {angles_rad[axis], angles_rad[axis]};
  for (const HalfTurn& move : sequence) {
    const double angle_rad = angles_rad[move.axis] += move.turn_rad();
    used[move.axis] = {std::min(used[move.axis].min_rad, angle_rad), std::max(used[move.axis].max_rad, angle_rad)};
  }
  return used;
}

}  // namespace navd
