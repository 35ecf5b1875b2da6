// The longest search for sequences, and what a gimbal adds to each IMU sample.
#include <benchmark/benchmark.h>

#include "core/gimbal/mount.h"
#include "core/gimbal/search.h"

namespace navd {
namespace {

void rotation_search(benchmark::State& state) {
  const SequenceGoal goal{MoveTiming::of({})};
  for ([[maybe_unused]] auto turn : state) benchmark::DoNotOptimize(search_sequences(kLongestSearch, goal));
}
BENCHMARK(rotation_search)->Unit(benchmark::kMillisecond);

// The inner axis turns, and there is a reading with each IMU sample.
void gimbal_mount_step(benchmark::State& state) {
  constexpr double kStepRad = 0.003;
  GimbalMount mount({}, Mat3::Identity());
  GimbalAngles angles;
  for ([[maybe_unused]] auto turn : state) {
    angles.time_ns += kSecondNs / 100;
    angles.inner_rad += kStepRad;
    mount.advance(angles.time_ns, {0, 0, -kStepRad});
    mount.add(angles);
    benchmark::DoNotOptimize(mount.pose_at(angles.time_ns));
  }
}
BENCHMARK(gimbal_mount_step);

}  // namespace
}  // namespace navd
