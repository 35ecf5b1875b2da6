// A load generator. Simulated cars send batches at a fixed schedule, whether or not the server keeps up, and a latency
// runs from when its batch was due. So it includes all queueing, the generator's own too.
#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "client/library/connection.h"
#include "client/load/latencies.h"

namespace navd {

// Named as navctl load's flags, and so are the errors.
struct LoadOptions {
  Connection server;
  std::string prefix = "load-";  // Of the vehicles' ids.
  int vehicles = 100;
  int connections = 0;  // Zero is one for each vehicle.
  double imu_hz = 200;
  double batch_hz = 10;
  double state_hz = 10;
  double lead_in_s = 0;  // Of input that each vehicle sends at once before the schedule starts, to age its session.
  double warm_up_s = 1;
  double duration_s = 10;
  double patience_s = 30;  // For a server that owes answers and gives none, and for all answers after the schedule.
  bool keep = false;       // Otherwise the vehicles are deleted at the end.

  // Called as the measured time starts and ends, while all vehicles are connected. They hold up the schedule.
  std::function<void()> on_start = [] {};
  std::function<void()> on_end = [] {};
};

// Of the batches that were due in the measured time.
struct LoadReport {
  std::uint64_t batches = 0;
  Latencies answers;
  Latencies acknowledgements;  // They ride on later answers.
  Latencies sending;           // How late the batches left.
  std::uint64_t states = 0;
  std::uint64_t navigating_states = 0;
  std::uint64_t notices = 0;
  double generator_cpu_s = 0;
  absl::Status deletion;
};

// One thread does it all. An error ends the run: a stream was refused or broke.
absl::StatusOr<LoadReport> run_load(const LoadOptions& options);

std::string load_vehicle_id(const LoadOptions& options, int index);

}  // namespace navd
