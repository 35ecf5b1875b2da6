#include "client/formats/scenario/scenario_section.h"

#include <absl/strings/str_join.h>

#include <algorithm>

namespace navd {

ScenarioSection::ScenarioSection(const YamlNode& node, std::string label) : node_(node), label_(std::move(label)) {}

// The key's own value, without what is below it, under this section's label.
YamlNode ScenarioSection::labelled(const std::string& key) const {
  const YamlNode* found = node_.find(key);
  const char* dot = label_.empty() || key.empty() ? "" : label_.find(' ') == std::string::npos ? "." : ": ";
  YamlNode value{.key = key, .path = label_ + dot + key, .where = (found != nullptr ? *found : node_).where};
  if (found != nullptr) {
    value.kind = found->kind;
    value.text = found->text;
  }
  return value;
}

void ScenarioSection::fail(const std::string& key, std::string_view complaint) { note(labelled(key).error(complaint)); }

const YamlNode* ScenarioSection::node(const std::string& key) {
  asked_.push_back(key);
  const YamlNode* found = node_.find(key);
  return found == nullptr || found->kind == YamlNode::Kind::kNull ? nullptr : found;
}

std::optional<double> ScenarioSection::checked(const std::string& key, const YamlNode& value, Range range) {
  YamlNode shown = labelled(key);
  shown.kind = value.kind;
  shown.text = value.text;
  const absl::StatusOr<double> read = shown.number();
  if (read.ok() && *read >= range.low && *read <= range.high) return *read * range.unit;
  note(read.ok() ? shown.error(fmt::format("{} is not between {} and {}", *read, range.low, range.high))
                 : read.status());
  return std::nullopt;
}

std::optional<double> ScenarioSection::number(const std::string& key, Range range) {
  const YamlNode* value = node(key);
  return value == nullptr ? std::nullopt : checked(key, *value, range);
}

double ScenarioSection::required(const std::string& key, Range range) {
  const std::optional<double> value = number(key, range);
  if (!value) fail(key, "is required");
  return value.value_or(range.low * range.unit);
}

std::optional<Vec3> ScenarioSection::vector(const std::string& key, Range range) {
  const YamlNode* value = node(key);
  if (value == nullptr) return std::nullopt;
  if (value->kind != YamlNode::Kind::kList || value->children.size() != 3) {
    fail(key, "expected a list of three numbers");
    return std::nullopt;
  }
  Vec3 result;
  for (int i = 0; i < 3; ++i) result[i] = checked(key, value->children[i], range).value_or(0);
  return result;
}

std::optional<bool> ScenarioSection::flag(const std::string& key) {
  if (node(key) == nullptr) return std::nullopt;
  const absl::StatusOr<bool> value = labelled(key).flag();
  note(value.status());
  return value.value_or(false);
}

std::optional<std::string> ScenarioSection::text(const std::string& key) {
  const YamlNode* value = node(key);
  if (value == nullptr) return std::nullopt;
  if (value->kind != YamlNode::Kind::kScalar) fail(key, "expected text");
  return value->text;
}

std::optional<int> ScenarioSection::choice(const std::string& key, const std::vector<std::string>& names) {
  const std::optional<std::string> name = text(key);
  if (!name) return std::nullopt;
  const auto found = std::ranges::find(names, *name);
  if (found != names.end()) return static_cast<int>(found - names.begin());
  fail(key, fmt::format("'{}' is not one of {}", name->substr(0, 40), absl::StrJoin(names, ", ")));
  return std::nullopt;
}

ScenarioSection& ScenarioSection::section(const std::string& key) {
  const YamlNode* value = node(key);
  if (value == nullptr) value = absent_.emplace_back(std::make_unique<YamlNode>(labelled(key))).get();
  return *parts_.emplace_back(new ScenarioSection(*value, labelled(key).path));
}

std::vector<ScenarioSection*> ScenarioSection::list(const std::string& key, const std::string& noun) {
  const YamlNode* value = node(key);
  if (value == nullptr) return {};
  if (value->kind != YamlNode::Kind::kList) {
    fail(key, "expected a list");
    return {};
  }
  std::vector<ScenarioSection*> items;
  for (const YamlNode& item : value->children) {
    const std::string label = fmt::format("{}: {} {}", labelled(key).path, noun, items.size() + 1);
    items.push_back(parts_.emplace_back(new ScenarioSection(item, label)).get());
  }
  return items;
}

// A mistyped key comes first, since it is the cause when the right one is missed.
absl::Status ScenarioSection::finish() const {
  if (present() && node_.kind != YamlNode::Kind::kMap) return labelled("").error("expected keys with values");
  for (const YamlNode& child : node_.children) {
    if (std::ranges::count(asked_, child.key) == 0) return labelled(child.key).unknown_key(asked_);
  }
  for (const auto& part : parts_) NAVD_RETURN_IF_ERROR(part->finish());
  return status_;
}

std::vector<TimeSpan> read_spans(ScenarioSection& section, const std::string& key) {
  std::vector<TimeSpan> spans;
  for (ScenarioSection* item : section.list(key, "span")) {
    const double from_s = item->required("from_s", {0, 1e8});
    spans.push_back({from_s, item->number("to_s", {from_s, 1e8}).value_or(1e9)});
  }
  return spans;
}

Schedule read_schedule(ScenarioSection& section, double default_rate_hz) {
  return {.rate_hz = section.number("rate_hz", {1e-5, 1e4}).value_or(default_rate_hz),
          .first_s = section.number("first_s", {0, 1e8}).value_or(0),
          .latency_s = section.number("latency_s", {0, 60}).value_or(0),
          .outages = read_spans(section, "outages")};
}

std::map<std::string, ScenarioSensor::Read>& ScenarioSensor::all() {
  static std::map<std::string, Read> by_name;
  return by_name;
}

}  // namespace navd
