// navd_bench [--recording=FOLDER] [Google Benchmark's flags]
// Prints the filter's cost, then runs the other benchmarks. With --recording, it prints only the filter's cost on that
// recording. With --benchmark_filter, it runs only the benchmarks that match.
#include <benchmark/benchmark.h>

#include <string_view>

#include "tests/benchmarks/filter_cost.h"

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  constexpr std::string_view kFlag = "--recording=";
  const bool on_recording = argc == 2 && std::string_view(argv[1]).starts_with(kFlag);
  if (!on_recording && benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  if (benchmark::GetBenchmarkFilter().empty()) {
    if (const absl::Status status = navd::print_filter_cost(on_recording ? argv[1] + kFlag.size() : ""); !status.ok()) {
      fmt::print(stderr, "navd_bench: {}\n", navd::message_of(status));
      return 1;
    }
  }
  if (!on_recording) benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
  return 0;
}
