// Reads the keys of one map in a scenario file, and says how a simulated sensor adds its own section.
#pragma once

#include <map>
#include <memory>

#include "client/formats/yaml.h"
#include "core/simulation/scenario.h"

namespace navd {

// It keeps the first error and goes on with defaults, so that a reader is a plain list of keys. A key that nobody asks
// for is an error too. A section that is absent reads as an empty one.
class ScenarioSection {
 public:
  struct Range {
    double low;
    double high;
    double unit = 1;  // The key's unit in SI, such as kDegree. Values come back in SI.
  };

  // The node must outlive it.
  explicit ScenarioSection(const YamlNode& node) : ScenarioSection(node, node.path) {}

  [[nodiscard]] bool present() const { return node_.kind != YamlNode::Kind::kNull; }

  std::optional<double> number(const std::string& key, Range range);
  double required(const std::string& key, Range range);
  std::optional<Vec3> vector(const std::string& key, Range range);
  std::optional<bool> flag(const std::string& key);
  std::optional<std::string> text(const std::string& key);
  std::optional<int> choice(const std::string& key, const std::vector<std::string>& names);
  // For any other shape. Null if absent.
  const YamlNode* node(const std::string& key);

  ScenarioSection& section(const std::string& key);
  // A list of maps. Errors call them by `noun` and number, as in "motion: segment 3".
  std::vector<ScenarioSection*> list(const std::string& key, const std::string& noun);

  void fail(const std::string& key, std::string_view complaint);
  void note(const absl::Status& status) { status_.Update(status); }

  // The first error here or in the sections below.
  [[nodiscard]] absl::Status finish() const;

 private:
  ScenarioSection(const YamlNode& node, std::string label);
  [[nodiscard]] YamlNode labelled(const std::string& key) const;
  std::optional<double> checked(const std::string& key, const YamlNode& value, Range range);

  const YamlNode& node_;
  std::string label_;
  std::vector<std::string> asked_;
  std::vector<std::unique_ptr<ScenarioSection>> parts_;
  std::vector<std::unique_ptr<YamlNode>> absent_;
  absl::Status status_;
};

// Reads `rate_hz`, `first_s`, `latency_s` and `outages`.
Schedule read_schedule(ScenarioSection& section, double default_rate_hz);

// A list of maps with `from_s` and `to_s`.
std::vector<TimeSpan> read_spans(ScenarioSection& section, const std::string& key);

// A constant of this type lets scenarios have `name` under their `sensors`. `read` sees the rest of the scenario.
struct ScenarioSensor {
  using Read = SensorPlan (*)(ScenarioSection& section, const Scenario& scenario);
  ScenarioSensor(const char* name, Read read) noexcept { all().emplace(name, read); }
  static std::map<std::string, Read>& all();
};

}  // namespace navd
