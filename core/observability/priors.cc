#include "core/observability/priors.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/geo/earth.h"

namespace navd {

double NavPriors::sigma(const StateLayout& layout, int state) const {
  if (state < kVelocityState) return position_ned_m[state - kPositionState];
  if (state < kAttitudeState) return velocity_ned_m_s[state - kVelocityState];
  if (state < kNavStates) return attitude_ned_rad[state - kAttitudeState];
  return layout.states[state].sigma;
}

std::vector<int> reported_states(const StateLayout& layout, const NavPriors& priors) {
  std::vector<int> states;
  for (int state = 0; state < layout.size(); ++state) {
    if (!layout.states[state].nuisance && priors.sigma(layout, state) > 0) states.push_back(state);
  }
  return states;
}

std::vector<double> sigmas_of(const Filter& filter) {
  const Mat3 ecef_R_ned = local_frame_at(filter.state().position_ecef_m).ecef_R_ned;
  std::vector<double> sigmas(filter.size());
  for (int state = 0; state < filter.size(); ++state) {
    double variance = filter.covariance(state, state);
    if (state < kNavStates) {
      const Vec3 axis = ecef_R_ned.col(state % 3);
      variance = axis.dot(filter.covariance_block(state / 3 * 3) * axis);
    }
    sigmas[state] = std::sqrt(std::max(variance, 0.0));
  }
  return sigmas;
}

std::string plain_name(const StateLayout& layout, int state) {
  constexpr std::array<const char*, kNavStates> kNames = {"north position",   "east position",   "height",
                                                          "north velocity",   "east velocity",   "vertical velocity",
                                                          "tilt about north", "tilt about east", "heading"};
  if (state < kNavStates) return kNames[state];
  std::string name = layout.states[state].name;
  std::ranges::replace(name, '_', ' ');
  return name;
}

}  // namespace navd
