#include "tests/core/observability/bench.h"

#include <cmath>

namespace navd::testing {
namespace {

Vec3 bench_position() { return ecef_from_geodetic({40 * kDegree, -105 * kDegree, 1600}); }

}  // namespace

Bench::Bench(const ImuErrors& errors)
    : site(bench_position(), Mat3::Identity()),
      filter(errors, NavState{bench_position()}, NavCovariance::Identity() * 1e-6) {}

void Bench::fly(const Leg& leg, const std::function<void()>& measure) {
  Leg tick = leg;
  tick.duration_s = kTickS;
  const Motion motion = site.step_of(tick).motion;
  for (long i = std::lround(leg.duration_s / kTickS); i > 0; --i) {
    window.add_motion(motion, Mat3::Identity());
    filter.propagate(motion);
    now_ns += to_nanoseconds(kTickS);
    measure();
  }
}

void Bench::fuse(Source source, const Measurement& measurement) {
  filter.update(measurement);
  window.add_measurement(source, measurement);
  sources[source].record(now_ns, Fate::kFused);
}

void Bench::fuse_block(Source source, int first_state, double sigma) {
  Measurement measurement(3);
  measurement.noise = Mat3::Identity() * square(sigma);
  for (int axis = 0; axis < 3; ++axis) measurement.rows[axis].add(first_state, site.ecef_R_ned().col(axis));
  fuse(source, measurement);
}

void Bench::fuse_gnss() {
  fuse_block(Source::kGnssPosition, kPositionState, 1);
  fuse_block(Source::kGnssVelocity, kVelocityState, 0.05);
}

Health Bench::health_by(HealthAssessor& assessor) const {
  return assessor.assess({now_ns, Platform::kAir, &filter, &window, true, sources.heard()});
}

}  // namespace navd::testing
