// The cost of a star sight, with the slow terms cached and without, and of a fix.
#include <benchmark/benchmark.h>

#include "core/aiding/celestial_aid.h"
#include "core/celestial/catalogue.h"
#include "tests/support/jacobian.h"

namespace navd {
namespace {

constexpr TimeNs kFirstSightNs = 1'457'000'000 * kSecondNs;

// From a catalogue entry to an altitude. The argument is the time between sights: 600 s defeats the cache.
void star_place(benchmark::State& state) {
  const Mat3 ecef_R_ned = ecef_R_ned_at({0.6, 2.2});
  Sky sky({}, kFirstSightNs);
  std::int64_t count = 0;
  for ([[maybe_unused]] auto _ : state) {
    sky.set_time(kFirstSightNs + count % 100'000 * state.range(0) * kSecondNs / 1000);
    benchmark::DoNotOptimize(alt_az(sky.direction_ecef(navigational_stars()[count++ % 58]), ecef_R_ned));
  }
}
BENCHMARK(star_place)->ArgName("interval_ms")->Arg(100)->Arg(600'000)->Unit(benchmark::kMicrosecond);

// All that the aid does with the stars of one instant, the Kalman update and the report included.
void star_sights(benchmark::State& state, Coupling coupling) {
  Filter filter = testing::moving_filter();
  const Body body = testing::body_of(filter);
  const Instant instant{kFirstSightNs};
  Sky sky({}, instant.time_ns);
  sky.set_time(instant.time_ns);
  sky.set_observer(body.position_ecef_m, body.velocity_ecef_m_s);
  StarSights sights{instant.time_ns};
  for (const Star& star : navigational_stars()) {
    const double altitude_rad = alt_az(sky.direction_ecef(star), body.local.ecef_R_ned).altitude_rad;
    if (altitude_rad > 0.3 && std::ssize(sights.altitudes) < state.range(0)) {
      sights.altitudes.push_back({star, altitude_rad, 30 * kArcsecond});
    }
  }
  CelestialAid aid({coupling});
  Ledger ledger;
  for ([[maybe_unused]] auto _ : state) {
    Fusion fusion(filter, ledger, instant);
    aid.apply(sights, fusion);
  }
  if (!aid.report()->sights.back().fused) state.SkipWithError("the sights were not fused");
}
BENCHMARK_CAPTURE(star_sights, tight, Coupling::kTight)
    ->ArgName("stars")
    ->Arg(1)
    ->Arg(3)
    ->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(star_sights, loose, Coupling::kLoose)->ArgName("stars")->Arg(3)->Unit(benchmark::kMicrosecond);

}  // namespace
}  // namespace navd
