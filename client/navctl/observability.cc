// navctl observability: what a plan or a recording lets the filter see, segment by segment.
#include "client/formats/scenario/scenario_file.h"
#include "client/navctl/command.h"
#include "client/navctl/observability_print.h"

namespace navd {
namespace {

struct ObservabilityOptions {
  std::string subject;
  std::string changes;
  std::string coupling;
  SegmentChoices choices;
  bool published = false;
  bool details = false;
  bool json = false;
};

absl::StatusOr<std::vector<SegmentReport>> analyse_subject(const ObservabilityOptions& options) {
  if (std::error_code ignored; std::filesystem::is_directory(options.subject, ignored)) {
    if (!options.changes.empty()) return invalid("--set changes a plan, and {} is a recording", options.subject);
    std::optional<Coupling> coupling;
    if (!options.coupling.empty()) coupling = options.coupling == "tight" ? Coupling::kTight : Coupling::kLoose;
    return analyse_recording(options.subject, coupling, options.choices);
  }
  NAVD_ASSIGN_OR_RETURN(const ScenarioFile file, load_scenario(options.subject, options.changes));
  if (!options.coupling.empty()) return invalid("--coupling is for recordings; change a plan's with --set");
  return analyse_plan(file.scenario, options.choices);
}

absl::Status show_observability(const ObservabilityOptions& options) {
  if (options.published != options.subject.empty()) {
    return invalid("name a plan or a recording, or else give --published; navctl simulate --list shows built-in plans");
  }
  if (options.published) {
    const std::vector<RankCase> cases = published_rank_cases();
    fmt::print("{}", options.json ? ranks_json(cases) : rank_table(cases, options.details));
    return absl::OkStatus();
  }

  NAVD_ASSIGN_OR_RETURN(const std::vector<SegmentReport> segments, analyse_subject(options));
  if (segments.empty()) return invalid("{} is too short to hold an IMU sample", options.subject);
  if (options.json) {
    fmt::print("{}", segments_json(segments));
    return absl::OkStatus();
  }
  fmt::print("Degrees of observability in percent, {}. From 50, a state is observable.\n\n{}",
             options.choices.alone ? "for each segment alone" : "from the start to the end of each segment",
             segment_table(segments));
  for (std::size_t i = options.details ? 0 : segments.size() - 1; i < segments.size(); ++i) {
    fmt::print("\n{}", segment_details(segments[i], i + 1));
  }
  return absl::OkStatus();
}

void define_observability(Command& command) {
  auto options = std::make_shared<ObservabilityOptions>();
  command.option("plan", &options->subject, "A built-in scenario, a scenario file, or the folder of a recording")
      .value_name("NAME|FILE|FOLDER");
  command.option("--set", &options->changes, "YAML to lay over a plan").value_name("YAML");
  command.option("--coupling", &options->coupling, "For a recording, as in navctl replay").one_of({"loose", "tight"});
  command.option("--alone", &options->choices.alone, "Judge each segment without what came before it");
  command.option("--every-s", &options->choices.every_s, "Cut segments of this length, not where the motion changes")
      .between(3, 1e7);
  command.option("--details", &options->details, "Print reasons, advice and unseen combinations for every segment");
  command.option("--published", &options->published, "Compare with the published ranks of transfer alignment");
  command.option("--json", &options->json, "Print JSON, for scripts");
  command.footer(
      "Examples:\n"
      "  navctl observability transfer_flight\n"
      "  navctl observability transfer_flight --set '{motion: [{duration_s: 30}, {duration_s: 10, turn_deg: 30}]}'\n"
      "  navctl simulate car --out drive && navctl observability drive --every-s 30");
  command.on_run([options] { return show_observability(*options); });
}

const CommandEntry kObservability("observability", "Show what a plan or a recording lets the filter see",
                                  define_observability);

}  // namespace
}  // namespace navd
