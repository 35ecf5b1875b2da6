// What passes between a gimbal controller and its operator.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "core/base/stored.h"
#include "core/gimbal/angles.h"

namespace navd {

struct GimbalRequest {
  enum class Action { kStart, kHold, kResume, kPark, kSetSequence };
  Action action = Action::kHold;
  std::string sequence;  // A name or moves. Needed for kSetSequence, and optional for kStart.
};

struct GimbalFault {
  enum class Kind { kStall, kTracking, kLimit, kSilentEncoders };
  Kind kind = Kind::kTracking;
  std::string reason;

  NAVD_STORED(kind, reason);
};

struct GimbalReport {
  enum class State { kIdle, kRunning, kHolding, kHeld, kParking, kParked, kFault };
  State state = State::kIdle;
  std::optional<GimbalFault::Kind> fault;
  std::string reason;  // The fault, or what the controller waits for.

  std::string sequence;
  std::string next_sequence;  // It takes over at the end of this cycle.
  int moves_begun = 0;        // In this cycle.
  std::uint64_t cycles = 0;
  std::uint64_t missed_moves = 0;  // They reached the vehicle late or never, and were planned again.

  std::optional<PerAxis> angles_rad;
  std::optional<double> tracking_error_rad;     // On the worse axis.
  std::optional<double> uncancelled_error_rad;  // One sigma of the attitude error added since this cycle began.
};

}  // namespace navd
