// The uncertainty that every analysis starts from. Degrees and the rank are relative to it, which is what makes them
// independent of units.
#pragma once

#include <string>
#include <vector>

#include "core/base/units.h"
#include "core/filter/filter.h"

namespace navd {

// For the first nine states, whose real priors say how a session began and not what it can see. The others start from
// the sigmas of their specs.
struct NavPriors {
  Vec3 position_ned_m = {1000, 1000, 100};
  Vec3 velocity_ned_m_s = Vec3::Constant(10);
  Vec3 attitude_ned_rad = Vec3::Constant(5 * kDegree);

  [[nodiscard]] double sigma(const StateLayout& layout, int state) const;
};

inline constexpr int kHeadingState = kAttitudeState + 2;

// The states that are worth a verdict: those that aren't noise, and aren't known from the start.
std::vector<int> reported_states(const StateLayout& layout, const NavPriors& priors);

// The sigma of each state as of the last propagation, the first nine in north-east-down axes.
std::vector<double> sigmas_of(const Filter& filter);

// Such as "heading" for attitude_d, and "gyro bias x" for gyro_bias_x.
std::string plain_name(const StateLayout& layout, int state);

}  // namespace navd
