// The 16 half turns of a dual-axis gimbal, and sequences of them.
//
// Their names use the axes of the literature: x right, y forward, z up. The outer axis is the vehicle's y, and the
// inner axis the platform's z. `Ay+` starts at attitude A and turns about +y as seen from the vehicle.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/status.h"
#include "core/base/stored.h"
#include "core/gimbal/angles.h"
#include "core/gimbal/settings.h"

namespace navd {

// A is the identity, B = diag(-1, -1, 1), C = diag(1, -1, -1) and D = diag(-1, 1, -1).
enum class Stance : std::uint8_t { kA, kB, kC, kD };

// The gimbal's angles at a stance: each is zero or pi.
PerAxis stance_angles_rad(Stance stance);

struct HalfTurn {
  static constexpr int kCount = 16;
  static HalfTurn numbered(int number);

  Stance from = Stance::kA;
  std::uint8_t axis = kOuterAxis;
  bool positive = true;  // As seen from the vehicle.

  [[nodiscard]] int number() const;
  [[nodiscard]] Stance to() const;
  [[nodiscard]] double turn_rad() const;  // As the encoder sees it: pi or -pi.
  [[nodiscard]] std::string name() const;
  bool operator==(const HalfTurn&) const = default;

  NAVD_STORED(from, axis, positive);
  void check_stored(StoredCheck& check) const { check.require(axis <= kInnerAxis, "a gimbal has two axes"); }
};

using Sequence = std::vector<HalfTurn>;

inline constexpr int kLongestSequence = 1024;

// Reads moves such as "Az+By+", with or without spaces and commas between. It fails at the first move that is
// misspelt, or that doesn't start where the one before it ended.
absl::StatusOr<Sequence> parse_sequence(std::string_view text);
std::string sequence_text(const Sequence& sequence);

// Fails if the sequence, which is not empty, doesn't end at the stance where it starts.
absl::Status check_closed(const Sequence& sequence);

// Fails at the first move that leaves the travel, in the first cycle or in a later one.
absl::Status check_travel(const Sequence& sequence, const GimbalTravel& travel);

// The angles that one cycle reaches.
GimbalTravel travel_used(const Sequence& sequence);

}  // namespace navd
