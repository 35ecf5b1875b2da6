// navctl simulate: writes a seeded run of a scenario as a recording.
#include <absl/strings/str_join.h>

#include "client/formats/pose_columns.h"
#include "client/formats/recording.h"
#include "client/formats/scenario/scenario_file.h"
#include "client/formats/vehicle_file.h"
#include "client/navctl/command.h"
#include "client/navctl/json.h"
#include "client/navctl/progress_bar.h"
#include "client/navctl/text_table.h"
#include "core/simulation/simulation.h"
#include "proto/convert/config.h"

namespace navd {
namespace {

struct SimulateOptions {
  std::string scenario;
  std::string out;
  std::uint64_t seed = 1;
  std::string changes;
  double truth_rate_hz = 10;
  bool replace = false;
  bool list = false;
  bool show = false;
  bool json = false;
};

absl::Status list_scenarios(bool json) {
  TextTable table({"NAME", ">SECONDS", "DESCRIPTION"});
  std::vector<std::string> objects;
  for (const auto& [name, text] : built_in_scenarios()) {
    NAVD_ASSIGN_OR_RETURN(const ScenarioFile file, load_scenario(name));
    const std::string seconds = fmt::format("{:.6g}", file.scenario.motion.duration_s());
    table.add_row({name, seconds, file.description});
    objects.push_back(fmt::format(R"({{"name":{},"duration_s":{},"description":{}}})", json_string(name), seconds,
                                  json_string(file.description)));
  }
  fmt::print("{}", json ? "[" + absl::StrJoin(objects, ",") + "]\n" : table.text());
  return absl::OkStatus();
}

absl::Status show_scenario(const std::string& name) {
  const auto found = built_in_scenarios().find(name);
  if (found == built_in_scenarios().end()) return invalid("'{}' is not a built-in scenario; --list names them", name);
  fmt::print("{}", found->second);
  return absl::OkStatus();
}

// Returns the number of IMU samples.
absl::StatusOr<std::int64_t> record_run(Simulation& simulation, double duration_s, const SimulateOptions& options) {
  const std::filesystem::path folder = options.out;
  absl::StatusOr<RecordingWriter> recording = RecordingWriter::create(folder, options.replace);
  if (absl::IsAlreadyExists(recording.status())) {
    return invalid("{}; give --replace to write over the recording", message_of(recording.status()));
  }
  NAVD_RETURN_IF_ERROR(recording.status());
  v1::VehicleConfig vehicle;
  to_proto(simulation.config(), &vehicle);
  NAVD_RETURN_IF_ERROR(write_vehicle_file(vehicle, folder / "vehicle.yaml"));
  NAVD_ASSIGN_OR_RETURN(TableWriter truth, TableWriter::create(folder / "truth.csv", kPoseHeader));

  ProgressBar bar("simulating");
  std::int64_t samples = 0;
  std::int64_t truth_rows = 0;
  while (true) {
    for (;; ++truth_rows) {
      const double elapsed_s = static_cast<double>(truth_rows) / options.truth_rate_hz;
      const TimeNs time_ns = simulation.world().start_ns() + to_nanoseconds(elapsed_s);
      if (time_ns > simulation.time_ns()) break;
      const LocalTruth local = local_truth(simulation.world().vehicle(time_ns));
      write_pose(time_ns, local.place, local.velocity_ned_m_s, local.ned_R_body, truth);
      truth.end_row();
    }
    if (simulation.finished()) break;
    for (const Input& input : simulation.step()) NAVD_RETURN_IF_ERROR(recording->write(input));
    if (++samples % 1024 == 0) bar.show(simulation.elapsed_s() / duration_s);
  }
  NAVD_RETURN_IF_ERROR(recording->close());
  NAVD_RETURN_IF_ERROR(truth.close());
  return samples;
}

absl::Status simulate(const SimulateOptions& options) {
  if (options.list) return list_scenarios(options.json);
  if (options.scenario.empty()) return invalid("name a scenario file or a built-in scenario; --list shows those");
  if (options.show) return show_scenario(options.scenario);
  NAVD_ASSIGN_OR_RETURN(ScenarioFile file, load_scenario(options.scenario, options.changes));
  if (options.out.empty()) return invalid("--out is required: the folder to write the recording in");
  const double duration_s = file.scenario.motion.duration_s();
  // A recording has no times of arrival, and its last measurements must not be left on their way.
  for (auto& [name, sensor] : file.scenario.sensors) sensor.schedule.latency_s = 0;
  Simulation simulation(file.scenario, options.seed);
  NAVD_ASSIGN_OR_RETURN(const std::int64_t samples, record_run(simulation, duration_s, options));
  if (options.json) {
    fmt::print(R"({{"out":{},"seed":{},"duration_s":{},"imu_samples":{}}})"
               "\n",
               json_string(options.out), options.seed, duration_s, samples);
  } else {
    fmt::print("Wrote {} s and {} IMU samples to {}, with seed {}.\n", duration_s, samples, options.out, options.seed);
  }
  return absl::OkStatus();
}

void define_simulate(Command& command) {
  auto options = std::make_shared<SimulateOptions>();
  command.option("scenario", &options->scenario, "A built-in name, or a YAML file").value_name("NAME|FILE");
  command.option("--out", &options->out, "The folder to write the recording in").value_name("FOLDER");
  command.option("--seed", &options->seed, "The same seed gives the same recording");
  command.option("--set", &options->changes, "YAML to lay over the scenario").value_name("YAML");
  command.option("--truth-rate-hz", &options->truth_rate_hz, "Rows a second in truth.csv").between(1e-3, 1e4);
  command.option("--replace", &options->replace, "Write over a recording that is in the folder");
  command.option("--list", &options->list, "List the built-in scenarios");
  command.option("--show", &options->show, "Print a built-in scenario, to start your own from");
  command.option("--json", &options->json, "Print JSON, for scripts");
  command.footer(
      "Examples:\n"
      "  navctl simulate car --out drive\n"
      "  navctl simulate car --out drive --replace --seed 7 --set '{imu: {rate_hz: 200}}'\n"
      "  navctl simulate car --show > mine.yaml");
  command.on_run([options] { return simulate(*options); });
}

const CommandEntry kSimulate("simulate", "Make a recording, with its truth, from a scenario", define_simulate);

}  // namespace
}  // namespace navd
