#include "client/formats/scenario/scenario_file.h"

#include <algorithm>

#include "client/formats/scenario/scenario_motion.h"
#include "client/formats/vehicle_file.h"
#include "core/base/spelling.h"
#include "proto/convert/config.h"

namespace navd {
namespace {

void lay_over(const YamlNode& changes, YamlNode& base) {
  if (changes.kind != YamlNode::Kind::kMap || base.kind != YamlNode::Kind::kMap) {
    base = changes;
    return;
  }
  for (const YamlNode& change : changes.children) {
    const auto old = std::ranges::find(base.children, change.key, &YamlNode::key);
    if (old == base.children.end()) {
      base.children.push_back(change);
    } else if (change.kind == YamlNode::Kind::kNull) {
      base.children.erase(old);
    } else {
      lay_over(change, *old);
    }
  }
}

absl::StatusOr<YamlNode> scenario_document(const std::string& name, const std::filesystem::path& folder) {
  const auto& built_in = built_in_scenarios();
  if (const auto found = built_in.find(name); found != built_in.end()) return parse_yaml(found->second, name);
  if (std::error_code ignored; std::filesystem::exists(folder / name, ignored)) return load_yaml(folder / name);
  std::vector<std::string> names;
  names.reserve(built_in.size());
  for (const auto& entry : built_in) names.push_back(entry.first);
  return absl::NotFoundError(fmt::format("'{}' is neither a file nor a built-in scenario; the nearest is {}", name,
                                         nearest_name(name, names)));
}

// With all that it extends. A path is taken from `folder`.
absl::StatusOr<YamlNode> whole_document(const std::string& name, const std::filesystem::path& folder, int depth) {
  NAVD_ASSIGN_OR_RETURN(YamlNode document, scenario_document(name, folder));
  const YamlNode* extends = document.find("extends");
  if (extends == nullptr) return document;
  if (depth == 8) return extends->error("scenarios extend each other in a loop, or more than 8 deep");
  absl::StatusOr<YamlNode> base = whole_document(extends->text, (folder / name).parent_path(), depth + 1);
  if (absl::IsNotFound(base.status())) return extends->error(message_of(base.status()));
  if (base.ok()) lay_over(document, *base);
  return base;
}

absl::StatusOr<Config> config_of(const YamlNode& node) {
  NAVD_ASSIGN_OR_RETURN(const v1::VehicleConfig vehicle, read_vehicle(node));
  return from_proto(vehicle);
}

// Its keys are those of vehicle.imu, and replace them.
absl::StatusOr<ImuErrors> true_imu_errors(const YamlNode& vehicle, const YamlNode& errors) {
  YamlNode changed = vehicle;
  YamlNode changes{.kind = YamlNode::Kind::kMap, .children = {errors}};
  changes.children.front().key = "imu";
  lay_over(changes, changed);
  NAVD_ASSIGN_OR_RETURN(const Config config, config_of(changed));
  return config.imu;
}

void read_imu(ScenarioSection& imu, const YamlNode* vehicle, Scenario& scenario) {
  ImuPlan& plan = scenario.imu;
  plan.rate_hz = imu.number("rate_hz", {1, 1e4}).value_or(plan.rate_hz);
  plan.jitter = imu.number("jitter", {0, 0.45}).value_or(0);
  if (imu.choice("output", {"increments", "rates"}) == 1) plan.output = ImuSample::Kind::kRates;
  if (imu.flag("perfect").value_or(false)) plan.errors = ImuErrors();
  if (const YamlNode* errors = imu.node("errors"); errors != nullptr && vehicle != nullptr) {
    if (plan.errors) imu.fail("errors", "cannot go with perfect");
    const absl::StatusOr<ImuErrors> sigmas = true_imu_errors(*vehicle, *errors);
    imu.note(sigmas.status());
    plan.errors = sigmas.value_or(ImuErrors());
  }

  const Config& told = scenario.config;
  const MasterSettings master = told.master.value_or(MasterSettings());
  const ScenarioSection::Range angles = {-360, 360, kDegree};
  scenario.installation = {imu.vector("arm_m", {-1e3, 1e3}).value_or(master.lever_arm_master_m),
                           imu.vector("body_rpy_deg", angles).value_or(master.mounting_rpy_rad),
                           imu.vector("mounting_rpy_deg", angles).value_or(told.imu_mounting_rpy_rad)};
}

std::optional<GivenError> read_given_error(ScenarioSection& initial, const std::string& key,
                                           ScenarioSection::Range range) {
  const YamlNode* value = initial.node(key);
  if (value == nullptr) return std::nullopt;
  if (value->kind == YamlNode::Kind::kList) return GivenError{initial.vector(key, range)};
  if (value->text != "drawn") initial.fail(key, "expected a list of three numbers, or the word drawn");
  return GivenError();
}

absl::StatusOr<ScenarioFile> read_scenario(const YamlNode& document) {
  ScenarioSection root(document);
  ScenarioFile file{.description = root.text("description").value_or("")};
  root.text("extends");
  Scenario& scenario = file.scenario;
  const YamlNode* vehicle = root.node("vehicle");
  if (vehicle == nullptr) {
    root.fail("vehicle", "is required");
  } else {
    NAVD_ASSIGN_OR_RETURN(scenario.config, config_of(*vehicle));
  }
  scenario.motion = read_motion_plan(root);
  read_imu(root.section("imu"), vehicle, scenario);

  ScenarioSection& initial = root.section("initial");
  scenario.initial = {read_given_error(initial, "position_error_m", {-1e6, 1e6}),
                      read_given_error(initial, "velocity_error_m_s", {-1e3, 1e3}),
                      read_given_error(initial, "rpy_error_deg", {-180, 180, kDegree})};

  ScenarioSection& sensors = root.section("sensors");
  for (const auto& [name, read] : ScenarioSensor::all()) {
    if (ScenarioSection& keys = sensors.section(name); keys.present()) scenario.sensors[name] = read(keys, scenario);
  }
  NAVD_RETURN_IF_ERROR(root.finish());
  return file;
}

}  // namespace

absl::StatusOr<ScenarioFile> load_scenario(const std::string& name_or_path, const std::string& changes) {
  NAVD_ASSIGN_OR_RETURN(YamlNode document, whole_document(name_or_path, "", 0));
  NAVD_ASSIGN_OR_RETURN(const YamlNode overlay, parse_yaml(changes, "changes"));
  if (overlay.kind != YamlNode::Kind::kNull) lay_over(overlay, document);
  return read_scenario(document);
}

}  // namespace navd
