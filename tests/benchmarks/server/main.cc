// navd_server_bench [--only=cpu|latency|memory|scale|replay] [--seconds=N] [--rounds=N] [--fleet-share=X]
// Prints navd's costs beside those of navd_floor. The contenders take turns, and the median of the rounds counts.
#include <sys/resource.h>

#include <algorithm>
#include <cstdio>
#include <map>
#include <stdexcept>

#include "client/formats/numbers.h"
#include "tests/benchmarks/server/measurement.h"
#include "tests/end_to_end/harness.h"

namespace navd::testing {
namespace {

struct BenchPlan {
  std::string only;
  double seconds = 5;
  double rounds = 3;
  double fleet_share = 1;  // For a quick look, or a small machine.

  [[nodiscard]] LoadOptions load(int vehicles) const {
    return {.vehicles = std::max(1, static_cast<int>(vehicles * fleet_share)), .duration_s = seconds};
  }
};

using Rounds = std::vector<Measurement>;
using Figure = double Measurement::*;

double median_of(Rounds rounds, Figure figure) {
  std::ranges::sort(rounds, {}, figure);
  return rounds[rounds.size() / 2].*figure;
}

std::map<Contender, Rounds> take_turns(const std::vector<Contender>& contenders, const LoadOptions& load, double rounds,
                                       bool settle = false) {
  std::map<Contender, Rounds> results;
  for (int round = 0; round < rounds; ++round) {
    for (const Contender contender : contenders) results[contender].push_back(measure(contender, load, settle));
  }
  return results;
}

void print_heading(const std::string& text, const char* base = "floor", const char* other = "navd") {
  fmt::print("\n{:<58}{:>10}{:>10}{:>8}  target\n", text, base, other, "ratio");
}

void print_figures(const char* name, double base, double other, const std::string& target = "") {
  fmt::print("  {:<56}{:>10.2f}{:>10.2f}{:>8}  {}\n", name, base, other,
             base > 0 ? fmt::format("{:.2f}", other / base) : "", target);
  std::fflush(stdout);
}

void print_row(const char* name, const Rounds& base, const Rounds& other, Figure figure, const char* target = nullptr,
               double times = 0, double plus = 0) {
  const double a = median_of(base, figure);
  const double b = median_of(other, figure);
  print_figures(name, a, b, target ? fmt::format("{}: {}", target, b <= times * a + plus ? "met" : "MISSED") : "");
}

void bench_cpu(const BenchPlan& plan) {
  const LoadOptions load = plan.load(1000);
  auto results = take_turns({Contender::kFloor, Contender::kNavd}, load, plan.rounds);
  const Rounds& floor = results[Contender::kFloor];
  const Rounds& navd = results[Contender::kNavd];
  print_heading(fmt::format("{} vehicles, 200 Hz, 10 batches a second", load.vehicles));
  print_row("CPU for each batch, us", floor, navd, &Measurement::cpu_us_a_batch, "1.5 times", 1.5);
  print_row("Cores", floor, navd, &Measurement::cores, "under 1", 0, 1);
  print_row("Bytes written to disk for each batch", floor, navd, &Measurement::disk_bytes_a_batch);
  print_row("Cores of the generator", floor, navd, &Measurement::generator_cores);
}

void bench_latency(const BenchPlan& plan) {
  const LoadOptions load = plan.load(500);
  auto results = take_turns({Contender::kFloor, Contender::kNavd, Contender::kObservedNavd}, load, plan.rounds);
  const Rounds& floor = results[Contender::kFloor];
  const Rounds& navd = results[Contender::kNavd];
  const Rounds& observed = results[Contender::kObservedNavd];
  print_heading(fmt::format("{} such vehicles, from a batch being due to its answer", load.vehicles));
  print_row("Median, ms", floor, navd, &Measurement::p50_ms);
  print_row("99th percentile, ms", floor, navd, &Measurement::p99_ms, "twice plus 2 ms", 2, 2);
  print_heading("With a scrape, the dashboard and 100 watchers", "without", "with");
  print_row("Median, ms", navd, observed, &Measurement::p50_ms, "1.5 times", 1.5);
  print_row("99th percentile, ms", navd, observed, &Measurement::p99_ms, "1.5 times", 1.5);
  print_row("Cores", navd, observed, &Measurement::cores);
}

void bench_memory(const BenchPlan& plan) {
  LoadOptions load = plan.load(1000);
  load.lead_in_s = 120;
  load.duration_s = 1;
  auto results = take_turns({Contender::kFloor, Contender::kNavd}, load, 1, true);
  print_heading(fmt::format("{} such vehicles, after {} s of input", load.vehicles, load.lead_in_s));
  print_row("Resident memory for each connected vehicle, kB", results[Contender::kFloor], results[Contender::kNavd],
            &Measurement::kb_a_vehicle, "256 kB", 0, 256);
}

// The batches are the same size as above, since 10,000 IMUs at 200 Hz need several cores for the filter alone.
void bench_scale(const BenchPlan& plan) {
  const auto run = [&](int vehicles) {
    LoadOptions load = plan.load(vehicles);
    load.imu_hz = 20;
    load.batch_hz = load.state_hz = 1;
    return take_turns({Contender::kFloor, Contender::kNavd}, load, 1);
  };
  auto few = run(1000);
  auto many = run(10'000);
  print_heading("20 Hz, one batch a second", std::to_string(plan.load(1000).vehicles).c_str(),
                std::to_string(plan.load(10'000).vehicles).c_str());
  print_row("The floor's CPU for each vehicle, us a second", few[Contender::kFloor], many[Contender::kFloor],
            &Measurement::cpu_us_a_batch);
  print_row("navd's CPU for each vehicle, us a second", few[Contender::kNavd], many[Contender::kNavd],
            &Measurement::cpu_us_a_batch, "1.3 times", 1.3);
}

double children_cpu_s() {
  rusage usage = {};
  getrusage(RUSAGE_CHILDREN, &usage);
  return static_cast<double>(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
         1e-6 * static_cast<double>(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec);
}

void bench_replay(const BenchPlan& plan) {
  const std::filesystem::path recording = shared_data("recordings/car_rtk");
  if (!std::filesystem::exists(recording)) return fmt::print("\nThere is no {} to replay.\n", recording.string());
  const ScratchFolder folder;
  Rounds rounds;
  for (int round = 0; round < plan.rounds; ++round) {
    const double before_s = children_cpu_s();
    const Outcome outcome = run_program("navctl", {"replay", recording, "--out", folder.path() / "nav.csv"});
    if (outcome.code != 0) throw std::runtime_error(outcome.err);
    rounds.push_back({.cores = children_cpu_s() - before_s});
  }
  fmt::print("\nnavctl replay of car_rtk, the whole process: {:.3f} s of CPU\n",
             median_of(rounds, &Measurement::cores));
}

void run_benches(const std::vector<std::string>& arguments) {
  constexpr std::pair<std::string_view, void (*)(const BenchPlan&)> kBenches[] = {{"cpu", bench_cpu},
                                                                                  {"latency", bench_latency},
                                                                                  {"memory", bench_memory},
                                                                                  {"scale", bench_scale},
                                                                                  {"replay", bench_replay}};
  BenchPlan plan;
  for (const std::string& argument : arguments) {
    const std::string name = argument.substr(0, argument.find('='));
    const std::string value = argument.substr(std::min(name.size() + 1, argument.size()));
    const double number = parse_number(value).value_or(0);
    if (name == "--only" && std::ranges::any_of(kBenches, [&](const auto& bench) { return bench.first == value; })) {
      plan.only = value;
    } else if (name == "--seconds" && number >= 1 && number <= 600) {
      plan.seconds = std::round(number);
    } else if (name == "--rounds" && number >= 1 && number <= 100) {
      plan.rounds = number;
    } else if (name == "--fleet-share" && number > 0 && number <= 1) {
      plan.fleet_share = number;
    } else {
      throw std::runtime_error(argument +
                               " is none of --only=cpu|latency|memory|scale|replay, --seconds=1..600, "
                               "--rounds=1..100 and --fleet-share=0..1");
    }
  }
  for (const auto& [name, bench] : kBenches) {
    if (plan.only.empty() || plan.only == name) bench(plan);
  }
}

}  // namespace
}  // namespace navd::testing

int main(int argc, char** argv) {
  try {
    navd::testing::run_benches({argv + 1, argv + argc});
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "navd_server_bench: %s\n", error.what());
    return 1;
  }
}
