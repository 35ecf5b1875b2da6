// What health adds to a session's CPU time. The counters are shares of the same session's time without it.
#include <benchmark/benchmark.h>
#include <malloc.h>

#include <array>
#include <ctime>
#include <span>

#include "proto/convert/health.h"
#include "tests/support/traffic.h"

namespace navd {
namespace {

enum Use { kOff, kUnwatched, kWatched, kSent, kUseCount };
constexpr std::array<Use, kUseCount> kUses = {kOff, kUnwatched, kWatched, kSent};

// Batches hold a tenth of a second, as a live vehicle's do, and a watcher asks once a second.
double cpu_s_of(Session& session, std::span<const v1::Batch> batches, Use use) {
  v1::NavigateResponse response;
  v1::Health message;
  const std::clock_t start = std::clock();
  for (std::size_t i = 0; i < batches.size(); ++i) {
    response.Clear();
    session.process(batches[i], &response);
    if (use < kWatched || i % 10 != 9) continue;
    Health health = session.navigator().health();
    benchmark::DoNotOptimize(health);
    if (use < kSent) continue;
    message.Clear();
    to_proto(health, &message);
  }
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

double kilobytes_freed_with(std::unique_ptr<Session>& session) {
  const std::size_t before = mallinfo2().uordblks;
  session.reset();
  return static_cast<double>(before - mallinfo2().uordblks) / 1000;
}

void health_cost(benchmark::State& state, const char* name) {
  const Scenario scenario = load_scenario(name).value().scenario;
  const double duration_s = std::min(scenario.motion.duration_s(), 293.0);  // The window is then full.
  testing::Traffic traffic = testing::traffic_of(scenario, duration_s);
  const std::vector<v1::Batch> batches = traffic.batches(traffic.inputs.size() / static_cast<int>(10 * duration_s));

  std::array<double, kUseCount> cpu_s = {};
  std::array<double, kUseCount> kilobytes = {};
  for ([[maybe_unused]] auto pass : state) {
    std::array<std::unique_ptr<Session>, kUseCount> sessions;
    for (const Use use : kUses) {
      traffic.config.mutable_filter()->set_health(use != kOff);
      sessions[use] = Session::create(traffic.config, 10).value();
    }
    // The sessions take short turns, so that the machine's other work weighs on all alike.
    constexpr std::size_t kTurn = 200;
    for (std::size_t first = 0; first < batches.size(); first += kTurn) {
      const auto turn = std::span(batches).subspan(first, std::min(kTurn, batches.size() - first));
      // Reading the batches once leaves them as near at hand for the first session as for the others.
      for (const v1::Batch& batch : turn) benchmark::DoNotOptimize(batch.ByteSizeLong());
      for (std::size_t i = 0; i < kUses.size(); ++i) {
        const Use use = kUses[(i + first / kTurn) % kUses.size()];
        cpu_s[use] += cpu_s_of(*sessions[use], turn, use);
      }
    }
    for (const Use use : kUses) kilobytes[use] = kilobytes_freed_with(sessions[use]);
  }
  state.counters["off_us_per_s"] = 1e6 * cpu_s[kOff] / duration_s / static_cast<double>(state.iterations());
  state.counters["added_unwatched"] = cpu_s[kUnwatched] / cpu_s[kOff] - 1;
  state.counters["added_watched"] = cpu_s[kWatched] / cpu_s[kOff] - 1;
  state.counters["added_with_message"] = cpu_s[kSent] / cpu_s[kOff] - 1;
  state.counters["unwatched_kB"] = kilobytes[kUnwatched] - kilobytes[kOff];
  state.counters["watched_kB"] = kilobytes[kWatched] - kilobytes[kOff];
}

BENCHMARK_CAPTURE(health_cost, car, "car")->Iterations(10);
BENCHMARK_CAPTURE(health_cost, gnss_study, "gnss_study")->Iterations(10);
BENCHMARK_CAPTURE(health_cost, rotating_vessel, "rotating_vessel")->Iterations(10);
BENCHMARK_CAPTURE(health_cost, street_canyon, "street_canyon")->Iterations(10);
BENCHMARK_CAPTURE(health_cost, ship_master, "ship_master")->Iterations(10);
BENCHMARK_CAPTURE(health_cost, ship_sonar, "ship_sonar")->Iterations(10);
BENCHMARK_CAPTURE(health_cost, transfer_flight, "transfer_flight")->Iterations(10);

}  // namespace
}  // namespace navd
