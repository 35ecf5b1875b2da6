#include "client/load/script.h"

#include <algorithm>

#include "client/formats/scenario/scenario_file.h"
#include "core/simulation/simulation.h"
#include "navd/v1/stream.pb.h"
#include "proto/convert/config.h"
#include "proto/convert/input.h"

namespace navd {
namespace {

// The built-in car, with its 2 fixes a second that come 0.1 s late. It is under way and aligned from the start.
constexpr const char* kLoadCar = R"(
vehicle:
  initial: {{position_sigma_m: [1, 1, 1], velocity_sigma_m_s: [0.1, 0.1, 0.1], rpy_sigma_deg: [0.5, 0.5, 1]}}
start: {{speed_m_s: 12}}
imu: {{rate_hz: {}}}
initial: {{position_error_m: [0, 0, 0], velocity_error_m_s: [0, 0, 0], rpy_error_deg: [0, 0, 0]}}
motion:
  - {{duration_s: 10, turn_deg: 90, speed_m_s: 9}}
  - {{duration_s: 10, speed_m_s: 12}}
repeat: 100
sensors: {{gnss: {{outages: []}}}}
)";

constexpr int kLeadInSamplesAtOnce = 1000;

}  // namespace

absl::StatusOr<LoadScript> write_load_script(const LoadOptions& options, int variant, int scheduled_batches) {
  NAVD_ASSIGN_OR_RETURN(const ScenarioFile car, load_scenario("car", fmt::format(kLoadCar, options.imu_hz)));
  Simulation simulation(car.scenario, variant + 1);
  LoadScript script;
  to_proto(simulation.config(), &script.config);

  std::int64_t samples = 0;
  const auto add_batch = [&](std::int64_t until_sample, bool more_follows) {
    v1::NavigateRequest request;
    request.set_more_follows(more_follows);
    // As from a vehicle that has every earlier answer.
    request.set_answered_sequence(script.requests.size());
    request.mutable_batch()->set_sequence(script.requests.size() + 1);
    for (; samples < until_sample; ++samples) {
      for (const Input& input : simulation.step()) append(input, request.mutable_batch());
    }
    script.requests.emplace_back(request.SerializeAsString());
  };
  const std::int64_t lead_in = 1 + std::llround((options.lead_in_s + 1.0 * variant / kLoadScripts) * options.imu_hz);
  while (samples < lead_in) add_batch(std::min(samples + kLeadInSamplesAtOnce, lead_in), true);
  script.lead_in = script.requests.size();
  for (int batch = 1; batch <= scheduled_batches; ++batch) {
    add_batch(lead_in + std::llround(batch * options.imu_hz / options.batch_hz), batch < scheduled_batches);
  }
  return script;
}

}  // namespace navd
