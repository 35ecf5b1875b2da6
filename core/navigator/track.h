// What a navigator keeps of a run for the backward pass: its filter's trail, with the rows of output along it.
#pragma once

#include <span>
#include <vector>

#include "core/filter/states.h"
#include "core/filter/tape.h"
#include "core/navigator/solution.h"

namespace navd {

class Estimator;
struct Hypothesis;

struct Track {
  // It has a row at the first IMU sample in each 1/N s of GPS time. The tape must outlive it.
  Track(Tape& kept_on, double rate_hz) : tape(&kept_on), period_ns(to_nanoseconds(1 / rate_hz)) {}

  Tape* tape;
  TimeNs period_ns;
  // Of the run so far, as the best filter has it. Late data and the search for the heading move it to other branches.
  Tape::Place end = Tape::kNowhere;
};

// One filter's solution, and how that depends on its error state.
struct TrackRow {
  // Without a filter, `hypothesis` is null.
  static TrackRow of(const Estimator& estimator, const Hypothesis* hypothesis);
  static TrackRow from_numbers(std::span<const double> numbers);
  [[nodiscard]] std::vector<double> numbers() const;

  Solution solution;
  double unpropagated_s = 0;  // How far the solution is ahead of the covariance.
  int master_lever_state = kNoState;
  int time_offset_state = kNoState;
  double time_offset_s = 0;
  Vec3 acceleration_ecef_m_s2 = Vec3::Zero();
  Mat3 mount_ecef_rad2 = Mat3::Zero();  // What a gimbal's angles add to the attitude's covariance.

  // Whether other headings were still in the running, and what they add to the variances, north, east and down.
  bool searching = false;
  Vec3 position_spread_m2 = Vec3::Zero();
  Vec3 velocity_spread_m2_s2 = Vec3::Zero();
  Vec3 attitude_spread_rad2 = Vec3::Zero();
};

}  // namespace navd
