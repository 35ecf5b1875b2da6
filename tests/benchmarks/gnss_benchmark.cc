// One epoch of 20 satellites, from raw observations to the updated filter and the report.
#include <benchmark/benchmark.h>

#include "core/aiding/raw_gnss.h"
#include "tests/support/gnss_sky.h"
#include "tests/support/jacobian.h"

namespace navd {
namespace {

constexpr int kSatellites = 20;

// A filter with every inertial state and a full pool of range errors, which has settled on three systems.
struct SettledReceiver {
  SettledReceiver() {
    sky.antenna.position_ecef_m = filter.state().position_ecef_m;
    sky.antenna.velocity_ecef_m_s = filter.state().velocity_ecef_m_s;
    raw = sky.observe(0);
    fuse(sky.front_end.prepare(raw), filter, aid);
  }

  void fuse(const PreparedEpoch& epoch, Filter& into, RawGnssAid& by) {
    const Instant instant{.time_ns = epoch.time_ns};
    Fusion fusion(into, ledger, instant);
    by.apply(epoch, fusion);
  }

  Filter filter = testing::moving_filter();
  testing::GnssSky sky{
      {.systems = testing::kThreeSystems, .masks = {{.when = {0, 1}, .most_satellites = kSatellites}}}};
  RawGnssAid aid{{}, Vec3(0.1, 0, -0.2)};
  Ledger ledger;
  RawGnssEpoch raw;
};

void gnss_front_end(benchmark::State& state) {
  SettledReceiver receiver;
  for ([[maybe_unused]] auto turn : state) benchmark::DoNotOptimize(receiver.sky.front_end.prepare(receiver.raw));
}
BENCHMARK(gnss_front_end)->Unit(benchmark::kMicrosecond);

// It includes a copy of the filter and the aid, as a snapshot would take.
void gnss_epoch(benchmark::State& state) {
  SettledReceiver receiver;
  receiver.ledger = {};
  for ([[maybe_unused]] auto turn : state) {
    Filter filter = receiver.filter;
    RawGnssAid aid = receiver.aid;
    receiver.fuse(receiver.sky.front_end.prepare(receiver.raw), filter, aid);
  }
  const auto fused = [&](Source source) {
    return receiver.ledger.sources[source].count(Fate::kFused) / state.iterations();
  };
  if (fused(Source::kPseudorange) + fused(Source::kRangeRate) != 2 * kSatellites)
    state.SkipWithError("not all were fused");
  state.counters["states"] = receiver.filter.size();
}
BENCHMARK(gnss_epoch)->Unit(benchmark::kMicrosecond);

}  // namespace
}  // namespace navd
