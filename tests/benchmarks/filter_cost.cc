#include "tests/benchmarks/filter_cost.h"

#include <algorithm>
#include <ctime>

#include "client/formats/recording.h"
#include "client/formats/scenario/scenario_file.h"
#include "client/formats/vehicle_file.h"
#include "core/navigator/navigator.h"
#include "core/simulation/simulation.h"
#include "proto/convert/config.h"
#include "proto/convert/input.h"
#include "proto/session/session.h"
#include "tests/benchmarks/dense_filter.h"
#include "tests/benchmarks/heap_meter.h"

namespace navd {
namespace {

constexpr int kCostRounds = 7;

// Held in memory, so that reading and simulating aren't timed.
struct Workload {
  std::string name;
  Config config;
  std::vector<Input> inputs;
};

absl::StatusOr<Workload> simulated_workload() {
  NAVD_ASSIGN_OR_RETURN(const ScenarioFile file, load_scenario("car", "{repeat: 3, sensors: {gnss: {latency_s: 0}}}"));
  Simulation simulation(file.scenario, 1);
  Workload work{"the built-in car", simulation.config()};
  while (!simulation.finished()) std::ranges::copy(simulation.step(), std::back_inserter(work.inputs));
  return work;
}

absl::StatusOr<Workload> recorded_workload(const std::string& path) {
  RecordingFolder folder{path};
  NAVD_ASSIGN_OR_RETURN(const v1::VehicleConfig vehicle, read_recording_vehicle(folder, std::nullopt));
  NAVD_ASSIGN_OR_RETURN(RecordingReader recording, RecordingReader::open(folder));
  Workload work{path};
  NAVD_ASSIGN_OR_RETURN(work.config, from_proto(vehicle));
  for (RecordingReader::Item item;;) {
    NAVD_ASSIGN_OR_RETURN(const bool more, recording.next(item));
    if (!more) return work;
    work.inputs.push_back(item.input);
  }
}

double imu_samples_in(std::span<const Input> inputs) {
  return static_cast<double>(
      std::ranges::count_if(inputs, [](const Input& input) { return std::holds_alternative<ImuSample>(input); }));
}

double thread_cpu_ns() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return 1e9 * static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec);
}

Config with_health(Config config, bool health) {
  config.filter.health = health;
  return config;
}

void feed_navigator(std::span<const Input> inputs, Navigator& navigator) {
  for (const Input& input : inputs) navigator.add(input).IgnoreError();
}

// Of 100 inputs each.
std::vector<v1::Batch> batches_of(std::span<const Input> inputs) {
  std::vector<v1::Batch> batches;
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    if (i % 100 == 0) batches.emplace_back();
    append(inputs[i], &batches.back());
  }
  return batches;
}

struct Contender {
  const char* name;
  std::function<void()> run;
  double samples;
  double best_ns = std::numeric_limits<double>::infinity();
};

// Rounds alternate and the best counts, so that a busy neighbour slows all alike or none.
void print_race(std::vector<Contender> contenders) {
  for (int round = 0; round < kCostRounds; ++round) {
    for (Contender& contender : contenders) {
      const double start_ns = thread_cpu_ns();
      contender.run();
      contender.best_ns = std::min(contender.best_ns, (thread_cpu_ns() - start_ns) / contender.samples);
    }
  }
  fmt::print("  {:<52} {:>9} {:>9}\n", "CPU for each IMU sample, updates included", "ns", "of dense");
  for (const Contender& contender : contenders) {
    fmt::print("  {:<52} {:>9.0f} {:>9.2f}\n", contender.name, contender.best_ns,
               contender.best_ns / contenders.front().best_ns);
  }
}

void print_heap_use(const Workload& work, bool health) {
  const std::span<const Input> inputs = work.inputs;
  heap_use() = {};
  const auto navigator = std::make_unique<Navigator>(with_health(work.config, health));
  feed_navigator(inputs.first(inputs.size() / 2), *navigator);
  const std::int64_t early_allocations = heap_use().allocations;
  feed_navigator(inputs.subspan(inputs.size() / 2), *navigator);
  const HeapUse use = heap_use();
  fmt::print("  {:<52} {:>9} {:>9}  {} in {} samples\n", health ? "navigator with health" : "navigator",
             use.bytes / 1000, use.peak_bytes / 1000, use.allocations - early_allocations,
             imu_samples_in(inputs.subspan(inputs.size() / 2)));
}

}  // namespace

absl::Status print_filter_cost(const std::string& recording) {
  NAVD_ASSIGN_OR_RETURN(const Workload work, recording.empty() ? simulated_workload() : recorded_workload(recording));
  // The dense filter can't align, so it takes over where the navigator has.
  Navigator reference(work.config);
  std::span<const Input> after_alignment = work.inputs;
  while (!after_alignment.empty() && reference.solution().stage != Stage::kNavigating) {
    feed_navigator(after_alignment.first(1), reference);
    after_alignment = after_alignment.subspan(1);
  }
  if (after_alignment.empty()) return invalid("{}: the navigator never aligns", work.name);
  const Solution aligned = reference.solution();
  feed_navigator(after_alignment, reference);
  if (!reference.solution().place) return invalid("{}: the navigator ends without a position", work.name);

  const double samples = imu_samples_in(work.inputs);
  fmt::print("Filter cost on {}: {} IMU samples, {} other inputs, {} states\n", work.name, samples,
             static_cast<double>(work.inputs.size()) - samples, reference.covariance()->names.size());
  const auto navigate = [&](bool health) {
    Navigator navigator(with_health(work.config, health));
    feed_navigator(work.inputs, navigator);
  };
  const auto serve = [&work, batches = batches_of(work.inputs)] {
    Session session(work.config, 10);
    v1::NavigateResponse response;
    for (const v1::Batch& batch : batches) {
      response.Clear();
      session.process(batch, &response);
    }
  };
  Vec3 dense_end_m;
  print_race({{"dense 21-state filter", [&] { dense_end_m = run_dense_filter(work.config, aligned, after_alignment); },
               imu_samples_in(after_alignment)},
              {"navigator, alignment included (target: 0.5)", [&] { navigate(false); }, samples},
              {"navigator with health", [&] { navigate(true); }, samples},
              {"session: with health, checks and 10 states a second", serve, samples}});
  fmt::print("  The two filters end {:.2f} m apart\n",
             (dense_end_m - ecef_from_geodetic(*reference.solution().place)).norm());
  fmt::print("  {:<52} {:>9} {:>9}  {}\n", "Heap (target: 256 kB)", "end kB", "peak kB",
             "allocations in the second half");
  for (const bool health : {false, true}) print_heap_use(work, health);
  fmt::print("\n");
  std::fflush(stdout);
  return absl::OkStatus();
}

}  // namespace navd
