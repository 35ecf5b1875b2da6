// navctl allan: turns a still recording into the noise section of vehicle.yaml, with a plot.
#include "client/formats/vehicle_file.h"
#include "client/navctl/command.h"
#include "client/navctl/replay_report.h"
#include "client/report/noise_fit.h"

namespace navd {
namespace {

struct AllanOptions {
  std::string recording;
  std::string plot = "allan.svg";
  double from_s = 0;
  std::optional<double> to_s;
};

// The file may be missing, or lack the very figures that are to be found.
absl::StatusOr<v1::ImuConfig> known_imu(const RecordingFolder& folder) {
  v1::ImuConfig imu;
  if (std::error_code ignored; !std::filesystem::exists(folder.path / "vehicle.yaml", ignored)) return imu;
  NAVD_ASSIGN_OR_RETURN(const YamlNode root, load_yaml(folder.path / "vehicle.yaml"));
  if (const YamlNode* section = root.find("imu")) NAVD_RETURN_IF_ERROR(from_yaml(*section, &imu));
  return imu;
}

absl::Status run_allan(const AllanOptions& options) {
  const RecordingFolder folder{options.recording};
  NAVD_RETURN_IF_ERROR(folder.check_output(options.plot));
  NAVD_ASSIGN_OR_RETURN(const v1::ImuConfig known, known_imu(folder));
  NAVD_ASSIGN_OR_RETURN(RecordingReader recording, RecordingReader::open(folder));
  ProgressBar bar("reading");
  ReplayReport report(recording, bar);
  AllanAccumulator accumulator;
  std::optional<TimeNs> start_ns;
  std::int64_t out_of_order = 0;
  NAVD_RETURN_IF_ERROR(report.feed([&](const TimedInput& item) {
    if (const auto* sample = std::get_if<ImuSample>(&item.input)) {
      start_ns = start_ns.value_or(sample->time_ns);
      const double time_s = to_seconds(sample->time_ns) - to_seconds(*start_ns);
      if (time_s >= options.from_s && time_s <= options.to_s.value_or(time_s)) {
        out_of_order += accumulator.add(*sample) ? 0 : 1;
      }
    }
    return absl::OkStatus();
  }));
  bar.clear();
  NAVD_RETURN_IF_ERROR(report.damage());
  if (out_of_order > 0) {
    fmt::print(stderr, "navctl: warning: samples left out for being no later than the one before: {}\n", out_of_order);
  }
  NAVD_ASSIGN_OR_RETURN(AllanCurves curves, accumulator.curves());
  NAVD_ASSIGN_OR_RETURN(const ImuNoise noise, fit_noise(std::move(curves)));
  for (const std::string& warning : noise.warnings) fmt::print(stderr, "navctl: warning: {}\n", warning);
  NAVD_RETURN_IF_ERROR(write_whole_file(options.plot, allan_svg(noise)));
  fmt::print("{}", noise_yaml(noise, known));
  fmt::print(stderr, "Wrote the plot to {}.\n", options.plot);
  return absl::OkStatus();
}

void define_allan(Command& command) {
  auto options = std::make_shared<AllanOptions>();
  command.option("recording", &options->recording, "A folder with imu.csv, from an IMU at rest")
      .required()
      .value_name("FOLDER");
  command.option("--plot", &options->plot, "The SVG file to write").value_name("FILE");
  command.option("--from-s", &options->from_s, "Start this long after the first sample").between(0, 1e9);
  command.option("--to-s", &options->to_s, "End this long after the first sample").between(0, 1e9);
  command.footer("Example:\n  navctl allan bench --from-s 600 > imu.yaml    # Leaves out the warm-up.");
  command.on_run([options] { return run_allan(*options); });
}

const CommandEntry kAllan("allan", "Find an IMU's noise figures from a still recording, and plot its Allan deviation",
                          define_allan);

}  // namespace
}  // namespace navd
