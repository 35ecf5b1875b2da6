// What health adds to a session's CPU time. The counters are shares of the same session's time without it.
#include <benchmark/benchmark.h>

#include <array>
#include <ctime>

#include "proto/convert/health.h"
#include "tests/support/traffic.h"

namespace navd {
namespace {

enum Use { kOff, kUnwatched, kWatched, kSent, kUseCount };

// Batches hold a tenth of a second, as a live vehicle's do, and a watcher asks once a second.
double session_cpu_s(v1::VehicleConfig config, const std::vector<v1::Batch>& batches, Use use) {
  config.mutable_filter()->set_health(use != kOff);
  const std::unique_ptr<Session> session = Session::create(config, 10).value();
  v1::NavigateResponse response;
  v1::Health message;
  const std::clock_t start = std::clock();
  for (std::size_t i = 0; i < batches.size(); ++i) {
    response.Clear();
    session->process(batches[i], &response);
    if (use < kWatched || i % 10 != 9) continue;
    Health health = session->navigator().health();
    benchmark::DoNotOptimize(health);
    if (use < kSent) continue;
    message.Clear();
    to_proto(health, &message);
  }
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

void health_cost(benchmark::State& state, const char* name) {
  const Scenario scenario = load_scenario(name).value().scenario;
  const double duration_s = std::min(scenario.motion.duration_s(), 300.0);
  const testing::Traffic traffic = testing::traffic_of(scenario, duration_s);
  const std::vector<v1::Batch> batches = traffic.batches(traffic.inputs.size() / static_cast<int>(10 * duration_s));

  // The uses take turns, and each keeps its best time, so that the machine's other work weighs little.
  std::array<double, kUseCount> best_s;
  best_s.fill(1e9);
  for ([[maybe_unused]] auto pass : state) {
    for (const Use use : {kOff, kUnwatched, kWatched, kSent}) {
      best_s[use] = std::min(best_s[use], session_cpu_s(traffic.config, batches, use));
    }
  }
  state.counters["off_us_per_s"] = 1e6 * best_s[kOff] / duration_s;
  state.counters["added_unwatched"] = best_s[kUnwatched] / best_s[kOff] - 1;
  state.counters["added_watched"] = best_s[kWatched] / best_s[kOff] - 1;
  state.counters["added_with_message"] = best_s[kSent] / best_s[kOff] - 1;
}

BENCHMARK_CAPTURE(health_cost, car, "car")->Iterations(15);
BENCHMARK_CAPTURE(health_cost, drone, "drone")->Iterations(15);
BENCHMARK_CAPTURE(health_cost, ship_master, "ship_master")->Iterations(15);
BENCHMARK_CAPTURE(health_cost, ship_sonar, "ship_sonar")->Iterations(15);
BENCHMARK_CAPTURE(health_cost, transfer_flight, "transfer_flight")->Iterations(15);

}  // namespace
}  // namespace navd
