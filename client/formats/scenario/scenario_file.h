// Scenarios for the simulator, from YAML files or built in.
#pragma once

#include <map>
#include <string>

#include "core/base/status.h"
#include "core/simulation/scenario.h"

namespace navd {

struct ScenarioFile {
  std::string description;
  Scenario scenario;
};

// The text of each file in client/scenarios, by its name without .yaml. The build generates this function.
const std::map<std::string, std::string>& built_in_scenarios();

// A built-in name, or else a path. `changes` is YAML that is laid over it, as a file is over the one that it extends:
// maps are merged, other values are replaced, and a key without a value is removed.
absl::StatusOr<ScenarioFile> load_scenario(const std::string& name_or_path, const std::string& changes = "");

}  // namespace navd
