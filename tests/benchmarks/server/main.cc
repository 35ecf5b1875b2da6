// Prints each of navd's speed targets beside its yardstick: navd_floor, or KF-GINS. See docs/performance.md.
#include <algorithm>
#include <cstdio>
#include <map>
#include <stdexcept>

#include "client/formats/numbers.h"
#include "tests/benchmarks/server/car_costs.h"
#include "tests/benchmarks/server/measurement.h"
#include "tests/end_to_end/harness.h"

namespace navd::testing {
namespace {

constexpr const char* kBenchUsage = R"(The options are:
  --only=car|cpu|latency|memory|scale
  --seconds=1..600         of each round; 5
  --rounds=1..100          3
  --fleet-share=0..1       of the vehicles, for a quick look or a small machine
  --kf-gins=PROGRAM        a copy of KF-GINS, to run in turns with navctl replay
  --kf-gins-config=YAML    its configuration for car_rtk
  --kf-gins-s=SECONDS      or the CPU time of such a run
  --kf-gins-ns=NANOSECONDS its filter's CPU time for each IMU sample, without reading or writing files)";

struct BenchPlan {
  std::string only;
  double seconds = 5;
  int rounds = 3;
  double fleet_share = 1;
  std::filesystem::path kf_gins;
  std::filesystem::path kf_gins_config;
  double kf_gins_s = 0;
  double kf_gins_ns = 0;

  // The lead-in gives health something to analyse.
  [[nodiscard]] LoadOptions load(int vehicles) const {
    return {.vehicles = std::max(1, static_cast<int>(vehicles * fleet_share)),
            .lead_in_s = 8,
            .warm_up_s = 2,
            .duration_s = seconds};
  }
};

using Rounds = std::vector<Measurement>;
using Figure = double Measurement::*;

double median_of(Rounds rounds, Figure figure) {
  std::ranges::sort(rounds, {}, figure);
  return rounds[rounds.size() / 2].*figure;
}

std::map<Contender, Rounds> take_turns(const std::vector<Contender>& contenders, const LoadOptions& load, int rounds,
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

// At most `times` the yardstick, plus `plus`.
struct Target {
  const char* words = nullptr;
  double times = 0;
  double plus = 0;
};

// A yardstick of zero is one that there isn't.
void print_figures(const char* name, double base, double other, const Target& target = {}) {
  const char* verdict = other <= target.times * base + target.plus ? "met" : "MISSED";
  if (base == 0 && target.times > 0) verdict = "no yardstick";
  fmt::print("  {:<56}{:>10}{:>10.2f}{:>8}  {}\n", name, base > 0 ? fmt::format("{:.2f}", base) : "", other,
             base > 0 ? fmt::format("{:.3f}", other / base) : "",
             target.words != nullptr ? fmt::format("{}: {}", target.words, verdict) : "");
  std::fflush(stdout);
}

void print_row(const char* name, const Rounds& base, const Rounds& other, Figure figure, const Target& target = {}) {
  print_figures(name, median_of(base, figure), median_of(other, figure), target);
}

void bench_car(const BenchPlan& plan) {
  const std::filesystem::path recording = shared_data("recordings/car_rtk");
  if (!std::filesystem::exists(recording)) return fmt::print("\nThere is no {} to measure on.\n", recording.string());
  const FilterCost filter = filter_cost_on(recording, 2 * plan.rounds);
  print_heading("The recording car_rtk", "KF-GINS");
  print_figures("Filter for each IMU sample, with updates and health, ns", plan.kf_gins_ns, filter.kept_ns,
                {"1/20", 1.0 / 20});
  print_figures("The same, with health asked for each second, ns", plan.kf_gins_ns, filter.assessed_ns);

  const ScratchFolder folder;
  std::vector<double> own_s;
  std::vector<double> peer_s;
  for (int round = 0; round < plan.rounds; ++round) {
    own_s.push_back(cpu_s_of_program("navctl", {"replay", recording, "--out", folder.path() / "nav.csv"}));
    peer_s.push_back(plan.kf_gins.empty() ? plan.kf_gins_s : cpu_s_of_program(plan.kf_gins, {plan.kf_gins_config}));
  }
  print_figures("CPU of the whole process of a replay, ms", 1e3 * std::ranges::min(peer_s),
                1e3 * std::ranges::min(own_s), {"1/8", 1.0 / 8});
}

void bench_cpu(const BenchPlan& plan) {
  const LoadOptions load = plan.load(1000);
  auto results = take_turns({Contender::kFloor, Contender::kNavd}, load, plan.rounds);
  const Rounds& floor = results[Contender::kFloor];
  const Rounds& navd = results[Contender::kNavd];
  print_heading(fmt::format("{} vehicles, 200 Hz, 10 batches a second", load.vehicles));
  print_row("CPU for each batch, us", floor, navd, &Measurement::cpu_us_a_batch, {"1.5 times", 1.5});
  print_row("Cores", floor, navd, &Measurement::cores, {"under 1", 0, 1});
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
  print_row("99th percentile, ms", floor, navd, &Measurement::p99_ms, {"twice plus 2 ms", 2, 2});
  print_heading("With a scrape, the dashboard and 100 watchers", "without", "with");
  print_row("Median, ms", navd, observed, &Measurement::p50_ms, {"1.5 times", 1.5});
  print_row("99th percentile, ms", navd, observed, &Measurement::p99_ms, {"1.5 times", 1.5});
  print_row("Cores", navd, observed, &Measurement::cores);
  print_row("Reports to watchers, each second", navd, observed, &Measurement::reports_a_second);
}

// The window for health is fullest after 80 s, and so are the checkpoints.
void bench_memory(const BenchPlan& plan) {
  LoadOptions load = plan.load(1000);
  load.lead_in_s = 80;
  auto results = take_turns({Contender::kFloor, Contender::kNavd}, load, 1, true);
  const Rounds& floor = results[Contender::kFloor];
  const Rounds& navd = results[Contender::kNavd];
  print_heading(fmt::format("{} such vehicles, after {} s of input", load.vehicles, load.lead_in_s));
  print_row("Resident memory for each connected vehicle, kB", floor, navd, &Measurement::kb_a_vehicle,
            {"256 kB", 0, 256});
  print_row("The same after a scrape, kB", floor, navd, &Measurement::scraped_kb_a_vehicle, {"256 kB", 0, 256});
  print_row("CPU for each batch, us", floor, navd, &Measurement::cpu_us_a_batch);
}

// The batches are the same size as above, since 10,000 IMUs at 200 Hz need several cores for the filter alone.
void bench_scale(const BenchPlan& plan) {
  const auto run = [&](int vehicles) {
    LoadOptions load = plan.load(vehicles);
    load.imu_hz = 20;
    load.lead_in_s = 0;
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
            &Measurement::cpu_us_a_batch, {"1.3 times", 1.3});
}

constexpr std::pair<std::string_view, void (*)(const BenchPlan&)> kBenches[] = {{"car", bench_car},
                                                                                {"cpu", bench_cpu},
                                                                                {"latency", bench_latency},
                                                                                {"memory", bench_memory},
                                                                                {"scale", bench_scale}};

BenchPlan plan_of(const std::vector<std::string>& arguments) {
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
      plan.rounds = static_cast<int>(number);
    } else if (name == "--fleet-share" && number > 0 && number <= 1) {
      plan.fleet_share = number;
    } else if (name == "--kf-gins" || name == "--kf-gins-config") {
      if (!std::filesystem::is_regular_file(value)) throw std::runtime_error(argument + ": there is no such file");
      (name == "--kf-gins" ? plan.kf_gins : plan.kf_gins_config) = std::filesystem::absolute(value);
    } else if ((name == "--kf-gins-s" || name == "--kf-gins-ns") && number > 0) {
      (name == "--kf-gins-s" ? plan.kf_gins_s : plan.kf_gins_ns) = number;
    } else {
      throw std::runtime_error(fmt::format("can't use {}. {}", argument, kBenchUsage));
    }
  }
  if (plan.kf_gins.empty() != plan.kf_gins_config.empty()) {
    throw std::runtime_error("--kf-gins and --kf-gins-config go together");
  }
  return plan;
}

void run_benches(const BenchPlan& plan) {
  for (const auto& [name, bench] : kBenches) {
    if (plan.only.empty() || plan.only == name) bench(plan);
  }
}

}  // namespace
}  // namespace navd::testing

int main(int argc, char** argv) {
  try {
    navd::testing::run_benches(navd::testing::plan_of({argv + 1, argv + argc}));
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "navd_server_bench: %s\n", error.what());
    return 1;
  }
}
