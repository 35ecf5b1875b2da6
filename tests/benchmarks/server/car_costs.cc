#include "tests/benchmarks/server/car_costs.h"

#include <sys/resource.h>

#include <algorithm>
#include <ctime>
#include <limits>
#include <stdexcept>

#include "client/formats/recording.h"
#include "client/formats/vehicle_file.h"
#include "core/navigator/navigator.h"
#include "proto/convert/config.h"
#include "tests/end_to_end/harness.h"

namespace navd::testing {
namespace {

double ns_a_sample(const Config& config, const std::vector<Input>& inputs, bool assess) {
  const std::clock_t start = std::clock();
  Navigator navigator(config);
  double samples = 0;
  TimeNs second = 0;
  for (const Input& input : inputs) {
    navigator.add(input).IgnoreError();
    const auto* sample = std::get_if<ImuSample>(&input);
    if (sample == nullptr) continue;
    ++samples;
    if (assess && std::exchange(second, sample->time_ns / kSecondNs) != sample->time_ns / kSecondNs) {
      static_cast<void>(navigator.health());
    }
  }
  if (navigator.solution().stage != Stage::kNavigating) throw std::runtime_error("the filter didn't align");
  return 1e9 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC / samples;
}

double children_cpu_s() {
  rusage usage = {};
  getrusage(RUSAGE_CHILDREN, &usage);
  return static_cast<double>(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
         1e-6 * static_cast<double>(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec);
}

}  // namespace

FilterCost filter_cost_on(const std::filesystem::path& recording, int rounds) {
  RecordingFolder folder{recording};
  Config config = from_proto(read_recording_vehicle(folder, std::nullopt).value()).value();
  config.filter.health = true;
  RecordingReader reader = RecordingReader::open(folder).value();
  std::vector<Input> inputs;
  for (RecordingReader::Item item; reader.next(item).value();) inputs.push_back(item.input);

  FilterCost best{std::numeric_limits<double>::infinity(), std::numeric_limits<double>::infinity()};
  for (int round = 0; round < rounds; ++round) {
    best.kept_ns = std::min(best.kept_ns, ns_a_sample(config, inputs, false));
    best.assessed_ns = std::min(best.assessed_ns, ns_a_sample(config, inputs, true));
  }
  return best;
}

double cpu_s_of_program(const std::string& program, const std::vector<std::string>& arguments) {
  const double before_s = children_cpu_s();
  const Outcome outcome = run_program(program, arguments);
  if (outcome.code != 0)
    throw std::runtime_error(fmt::format("{} ended with {}: {}", program, outcome.code, outcome.err));
  return children_cpu_s() - before_s;
}

}  // namespace navd::testing
