// What the filter and a whole program cost on a recording. These throw if they can't measure.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace navd::testing {

struct FilterCost {
  double kept_ns = 0;      // For each IMU sample, with updates and the window for health.
  double assessed_ns = 0;  // And with health assessed each second.
};

// With the input in memory. The best of the rounds counts.
FilterCost filter_cost_on(const std::filesystem::path& recording, int rounds);

// User and system time of one of the project's programs, or of another by its absolute path.
double cpu_s_of_program(const std::string& program, const std::vector<std::string>& arguments);

}  // namespace navd::testing
