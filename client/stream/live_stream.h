// Streams a vehicle's sensors from its ports to navd, and hands the solution back as NMEA.
#pragma once

#include <atomic>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "client/library/vehicle_client.h"

namespace navd {

// Named as navctl stream's flags, and so are the errors.
struct LiveOptions {
  ClientOptions client;  // Without callbacks. The configuration says whether raw observations or fixes are sent.
  std::string imu;
  std::string imu_columns;  // Empty for those of a recording's table of rates.
  std::string gnss;         // Empty if there is no receiver, or if it shares the IMU's port.
  std::optional<double> geoid_separation_m;
  double heading_sigma_deg = 0.5;
  double silence_s = 5;
  std::vector<std::string> nmea_out;
  double max_age_s = 2;
  double drain_s = 10;
  std::function<void(const std::string&)> print;  // A line at a time, from any thread.
};

// Runs until `stop` is set, the IMU's pipe or file ends, or navd refuses the vehicle. SIGPIPE must be ignored.
absl::Status run_live_stream(const LiveOptions& options, const std::atomic<bool>& stop);

}  // namespace navd
