// navctl report: navigates through a recording, and writes one HTML page about the run.
#include <algorithm>

#include "client/formats/vehicle_file.h"
#include "client/navctl/command.h"
#include "client/navctl/replay_report.h"
#include "client/report/report_page.h"
#include "client/report/reported_run.h"

namespace navd {
namespace {

struct ReportOptions {
  std::string recording;
  std::string out;
  std::string label;
  std::string coupling;
  std::string truth;
  std::string truth_at = "imu";
};

absl::StatusOr<std::optional<TruthErrors>> open_truth(const ReportOptions& options, const RecordingFolder& folder,
                                                      const v1::VehicleConfig& config) {
  const std::filesystem::path path =
      options.truth.empty() ? folder.table("truth") : std::filesystem::path(options.truth);
  if (path.empty()) return std::nullopt;
  if (std::error_code ignored; std::filesystem::equivalent(path, options.out, ignored)) {
    return invalid("{} is the truth; write to another file", options.out);
  }
  const bool at_antenna = options.truth_at == "antenna" && config.gnss().lever_arm_m_size() == 3;
  return TruthErrors::open(path, at_antenna ? Vec3(config.gnss().lever_arm_m().data()) : Vec3::Zero());
}

absl::Status run_report(const ReportOptions& options) {
  RecordingFolder folder{options.recording};
  NAVD_ASSIGN_OR_RETURN(const v1::VehicleConfig config,
                        read_recording_vehicle(folder, coupling_named(options.coupling)));
  NAVD_ASSIGN_OR_RETURN(RecordingReader recording, RecordingReader::open(folder));
  NAVD_RETURN_IF_ERROR(folder.check_output(options.out));
  NAVD_ASSIGN_OR_RETURN(std::optional<TruthErrors> truth, open_truth(options, folder, config));
  NAVD_ASSIGN_OR_RETURN(OutputFile file, OutputFile::create(options.out));

  ProgressBar bar("replaying");
  ReplayReport report(recording, bar);
  RunLog log(std::move(truth));
  NAVD_ASSIGN_OR_RETURN(ReportedRun run, ReportedRun::create(config, log, [&](const v1::NavigateResponse& response) {
                          report.answered(response);
                        }));
  NAVD_RETURN_IF_ERROR(report.feed([&](const TimedInput& item) {
    run.add(item.input);
    return absl::OkStatus();
  }));
  run.finish();
  bar.clear();

  std::vector<std::string> notes = report.warnings();
  for (const std::string& note : report.input_notes()) notes.push_back(note);
  if (log.truth && log.truth->bad_rows > 0) {
    notes.push_back(
        fmt::format("{}; bad rows of the truth: {}", message_of(log.truth->first_fault), log.truth->bad_rows));
    fmt::print(stderr, "navctl: warning: {}\n", notes.back());
  }
  absl::Status verdict = report.verdict(false);
  if (!verdict.ok()) notes.push_back(message_of(verdict));
  const bool has_arm = std::ranges::any_of(config.gnss().lever_arm_m(), [](double part_m) { return part_m != 0; });
  const char* truth_note = options.truth_at == "antenna" ? "The truth is taken to be of the GNSS antenna."
                           : has_arm
                               ? "The truth is taken to be of the IMU; if it is of the antenna, use --truth-at antenna."
                               : "";
  file.write(report_page(log, {options.label.empty() ? folder.name() : options.label, truth_note, notes}));
  NAVD_RETURN_IF_ERROR(file.close());
  if (options.out != "-") fmt::print("Wrote a report on {:.1f} s to {}.\n", log.duration_s, options.out);
  return verdict;
}

void define_report(Command& command) {
  auto options = std::make_shared<ReportOptions>();
  command.option("recording", &options->recording, "The recording to navigate through").required().value_name("FOLDER");
  command.option("--out", &options->out, "The HTML file to write").required().value_name("FILE");
  command.option("--label", &options->label, "The page's title. Default: the folder's name");
  command.option("--coupling", &options->coupling, "As for replay").one_of({"loose", "tight"});
  command.option("--truth", &options->truth, "A table to compare with. Default: the recording's truth.csv")
      .value_name("FILE");
  command.option("--truth-at", &options->truth_at, "The point whose position the truth gives")
      .one_of({"imu", "antenna"});
  command.footer("Example:\n  navctl simulate car --out drive && navctl report drive --out drive.html");
  command.on_run([options] { return run_report(*options); });
}

const CommandEntry kReport("report", "Write one HTML page about a run: track, errors, sigmas, health and events",
                           define_report);

}  // namespace
}  // namespace navd
