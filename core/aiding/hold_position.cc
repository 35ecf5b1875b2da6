#include "core/aiding/hold_position.h"

#include "core/base/units.h"

namespace navd {
namespace {

double rocking_sigma_m(Platform platform) { return platform == Platform::kSea ? 1.5 : 0.1; }

StateSpec anchor_state(const char* name) { return {.name = name, .unit = "m", .sigma = 1e4, .nuisance = true}; }

}  // namespace

HoldPositionAid::HoldPositionAid(Platform platform, Filter& filter)
    : sigma_m_(rocking_sigma_m(platform)),
      anchor_ecef_m_(filter.state().position_ecef_m),
      anchor_(filter.add_copy(kPositionState, {anchor_state("anchor_ecef_x"), anchor_state("anchor_ecef_y"),
                                               anchor_state("anchor_ecef_z")})) {
  // The vehicle was somewhere in its swing at the start.
  filter.add_covariance(anchor_, Mat3::Identity() * square(sigma_m_));
}

Measurement HoldPositionAid::measurement(const Filter& filter, const Body& body) const {
  const Vec3 miss_m = anchor_ecef_m_ + filter.vector(anchor_) - body.position_ecef_m;
  Measurement result(3);
  result.noise.diagonal().setConstant(square(sigma_m_));
  for (int axis = 0; axis < 3; ++axis) {
    const Vec3 along = body.local.ecef_R_ned.col(axis);
    result.rows[axis].residual = along.dot(miss_m);
    result.rows[axis].add(kPositionState, along);
    result.rows[axis].add(anchor_, -along);
  }
  return result;
}

Fate HoldPositionAid::apply(Fusion& fusion) const {
  return fusion.fuse(Source::kHoldPosition, measurement(fusion.filter(), fusion.body()));
}

}  // namespace navd
