// navctl replay: runs a recording through a session, and writes the states to a file.
#include "client/formats/outputs/state_writer.h"
#include "client/formats/vehicle_file.h"
#include "client/navctl/command.h"
#include "client/navctl/replay_report.h"
#include "client/navctl/replay_target.h"
#include "client/navctl/smoothing_target.h"

namespace navd {
namespace {

struct ReplayOptions {
  std::string recording;
  std::string out;
  OutputSettings output;
  double rate_hz = 10;
  std::string coupling;
  Connection server;
  std::string vehicle;
  bool smooth = false;
  bool strict = false;
  bool json = false;
};

absl::StatusOr<std::unique_ptr<ReplayTarget>> target_for(const ReplayOptions& options, const v1::VehicleConfig& config,
                                                         const ReplayTarget::Listener& listener) {
  if (options.smooth) return smoothing_target(config, options.rate_hz, scratch_folder_for(options.out), listener);
  if (options.vehicle.empty()) return ReplayTarget::in_process(config, options.rate_hz, listener);
  return ReplayTarget::on_server(options.server, options.vehicle, config, options.rate_hz, listener);
}

absl::Status replay(const ReplayOptions& options) {
  if (options.server.address.empty() != options.vehicle.empty()) return invalid("--server and --vehicle go together");
  if (options.smooth && !options.vehicle.empty()) {
    return invalid("--smooth works in this process, and not with --server");
  }
  const std::optional<Coupling> coupling = coupling_named(options.coupling);
  RecordingFolder folder{options.recording};
  NAVD_ASSIGN_OR_RETURN(const v1::VehicleConfig config, read_recording_vehicle(folder, coupling));
  NAVD_ASSIGN_OR_RETURN(RecordingReader recording, RecordingReader::open(folder));
  if (coupling == Coupling::kTight && !folder.uses_raw_gnss() && folder.table("star_altitude").empty()) {
    fmt::print(stderr, "navctl: warning: --coupling tight changes nothing without rover.obs or star_altitude.csv\n");
  }
  NAVD_RETURN_IF_ERROR(folder.check_output(options.out));
  OutputSettings output = options.output;
  output.with_master = config.has_master();
  if (output.label.empty()) output.label = folder.name();
  NAVD_ASSIGN_OR_RETURN(const std::unique_ptr<StateWriter> writer, StateWriter::create(options.out, output));

  ProgressBar bar("replaying");
  ReplayReport report(recording, bar, options.vehicle.empty() ? kMostUnansweredInProcess : kMostUnansweredByServer);
  const auto listener = [&](const v1::NavigateResponse& response) {
    report.answered(response);
    for (const v1::State& state : response.states()) writer->write(state);
  };
  NAVD_ASSIGN_OR_RETURN(const std::unique_ptr<ReplayTarget> target, target_for(options, config, listener));
  const absl::Status fed = report.feed([&](const TimedInput& item) {
    const bool is_gnss =
        std::holds_alternative<GnssFix>(item.input) || std::holds_alternative<RawGnssEpoch>(item.input);
    if (is_gnss) writer->note_gnss(item.time_ns);
    return target->add(item.input);
  });
  const absl::StatusOr<v1::Vehicle> vehicle = fed.ok() ? target->finish() : fed;
  bar.clear();
  NAVD_RETURN_IF_ERROR(writer->close());
  NAVD_RETURN_IF_ERROR(vehicle.status());
  fmt::print(options.out == "-" ? stderr : stdout, "{}",
             options.json ? report.json_summary(*vehicle) : report.summary(*vehicle, options.out));
  return report.verdict(options.strict);
}

void define_replay(Command& command) {
  auto options = std::make_shared<ReplayOptions>();
  command.option("recording", &options->recording, "A folder with vehicle.yaml and a table for each sensor")
      .required()
      .value_name("FOLDER");
  command.option("--out", &options->out, "The file to write: .gz compresses it, and - is the standard output")
      .required()
      .value_name("FILE");
  command.option("--format", &options->output.format, "Default: as the file's extension says, or else csv")
      .one_of(output_formats());
  command.option("--label", &options->output.label, "The track's name in GeoJSON and KML. Default: the folder's");
  command
      .option("--geoid-separation-m", &options->output.geoid_separation_m,
              "The height of sea level above the ellipsoid, for the heights of KML and NMEA")
      .between(-150, 150);
  command.option("--rate-hz", &options->rate_hz, "Rows a second, at most one for each IMU sample").between(1e-3, 1e4);
  command.option("--coupling", &options->coupling, "Fuse fixes (loose), or each range and star altitude (tight)")
      .one_of({"loose", "tight"});
  add_connection_options(command, &options->server, "");
  command.option("--vehicle", &options->vehicle, "The id to use on the server; its session starts afresh")
      .value_name("ID");
  command.option("--smooth", &options->smooth, "Improve each row with later measurements too, by a backward pass");
  command.option("--strict", &options->strict, "Exit with 1 if any row was bad");
  command.option("--json", &options->json, "Print the summary as JSON, for scripts");
  command.footer(
      "Examples:\n"
      "  navctl simulate car --out drive && navctl replay drive --out nav.csv\n"
      "  navctl replay drive --out survey.csv --smooth\n"
      "  navctl replay drive --out track.kml\n"
      "  navctl replay drive --out nav.csv --server 127.0.0.1:7470 --vehicle car-1");
  command.on_run([options] { return replay(*options); });
}

const CommandEntry kReplay("replay", "Navigate through a recording, and write the states as CSV, GeoJSON, KML or NMEA",
                           define_replay);

}  // namespace
}  // namespace navd
