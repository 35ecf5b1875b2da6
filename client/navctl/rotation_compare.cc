#include "client/navctl/rotation_compare.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>

#include "client/formats/scenario/scenario_file.h"
#include "client/formats/table_writer.h"
#include "client/navctl/progress_bar.h"
#include "client/navctl/text_table.h"
#include "core/gimbal/controller.h"
#include "core/navigator/navigator.h"
#include "core/simulation/simulation.h"

namespace navd {
namespace {

constexpr int kChecksPerHour = 10;

struct CompareArguments {
  std::vector<std::string> sequences;
  std::string scenario = "rotating_vessel";
  double hours = 24;
  int seeds = 20;
  double imu_rate_hz = 10;
  std::optional<double> misalignment_arcsec;
  std::string out;
};

// Squares of the horizontal position's error and of its reported sigma.
struct Squares {
  double error_m2 = 0;
  double sigma_m2 = 0;
};

struct Contender {
  std::string name;
  Scenario scenario;
  std::vector<Squares> by_time;    // Means over the seeds.
  std::vector<double> by_seed_m2;  // Mean squared errors over time.
};

absl::StatusOr<Scenario> scenario_with(const std::string& sequence, const CompareArguments& arguments) {
  const std::string imu = arguments.misalignment_arcsec
                              ? fmt::format("imu: {{gyro_misalignment_arcsec: {}}}, ", *arguments.misalignment_arcsec)
                              : "";
  NAVD_ASSIGN_OR_RETURN(const ScenarioFile plain,
                        load_scenario(arguments.scenario, fmt::format("{{vehicle: {{{}}}}}", imu)));
  const Config& config = plain.scenario.config;
  if (!config.gimbal || !plain.scenario.sensors.contains("gimbal")) {
    return invalid("the scenario {} has no gimbal", arguments.scenario);
  }
  std::string moves;
  if (sequence != "locked") {
    NAVD_ASSIGN_OR_RETURN(const Sequence chosen,
                          runnable_sequence(sequence, *config.gimbal, ErrorBudget::of(config.imu)));
    moves = sequence_text(chosen);
  }
  const std::string changes = fmt::format(
      "{{vehicle: {{{}gimbal: {{sequence: '{}'}}}}, imu: {{rate_hz: {}}}, sensors: {{gimbal: {{rate_hz: {}}}}}}}", imu,
      moves, arguments.imu_rate_hz, arguments.imu_rate_hz);
  NAVD_ASSIGN_OR_RETURN(ScenarioFile file, load_scenario(arguments.scenario, changes));
  file.scenario.config.filter.health = false;
  if (moves.empty()) {
    file.scenario.config.gimbal.reset();
    file.scenario.sensors.erase("gimbal");
  }
  return std::move(file.scenario);
}

absl::Status run_seed(int seed, int seeds, Contender& contender) {
  Simulation simulation(contender.scenario, seed);
  Navigator navigator(simulation.config());
  double sum_m2 = 0;
  for (size_t check = 0; check < contender.by_time.size(); ++check) {
    while (simulation.elapsed_s() < static_cast<double>(check + 1) * kHour / kChecksPerHour) {
      for (const Input& input : simulation.step()) NAVD_RETURN_IF_ERROR(navigator.add(input));
    }
    const Solution solution = navigator.solution();
    if (!solution.place) return invalid("the navigator has no position after {:.0f} s", simulation.elapsed_s());
    const Vec3 true_ecef_m = simulation.truth().position_ecef_m;
    const Vec3 error_ned_m =
        local_frame_at(true_ecef_m).ecef_R_ned.transpose() * (ecef_from_geodetic(*solution.place) - true_ecef_m);
    sum_m2 += error_ned_m.head<2>().squaredNorm();
    contender.by_time[check].error_m2 += error_ned_m.head<2>().squaredNorm() / seeds;
    contender.by_time[check].sigma_m2 += solution.position_sigma_ned_m.head<2>().squaredNorm() / seeds;
  }
  contender.by_seed_m2.push_back(sum_m2 / static_cast<double>(contender.by_time.size()));
  return absl::OkStatus();
}

// How the RMS differs from another's on the same seeds, with the standard error of that difference.
std::string paired_difference(const std::vector<double>& own_m2, const std::vector<double>& other_m2) {
  const auto seeds = static_cast<double>(own_m2.size());
  const double own_m = std::sqrt(std::reduce(own_m2.begin(), own_m2.end()) / seeds);
  const double other_m = std::sqrt(std::reduce(other_m2.begin(), other_m2.end()) / seeds);
  if (own_m2.size() < 2) return fmt::format("{:+.0f}", own_m - other_m);
  // To first order, a seed moves each RMS by its square over twice that RMS.
  double scatter_m2 = 0;
  for (size_t seed = 0; seed < own_m2.size(); ++seed) {
    scatter_m2 += square((own_m2[seed] / own_m - other_m2[seed] / other_m - (own_m - other_m)) / 2);
  }
  return fmt::format("{:+.0f} +- {:.0f}", own_m - other_m, std::sqrt(scatter_m2 / (seeds * (seeds - 1))));
}

std::string comparison_text(const std::vector<Contender>& contenders) {
  TextTable table({"SEQUENCE", ">RMS m", ">REPORTED m", ">AT END m", ">WORST SEED m", ">TO ROW ABOVE m", "MOVES"});
  const Contender* above = nullptr;
  for (const Contender& contender : contenders) {
    const auto metres = [](double square_m2) { return fmt::format("{:.0f}", std::sqrt(square_m2)); };
    Squares mean;
    for (const Squares& check : contender.by_time) {
      mean.error_m2 += check.error_m2 / static_cast<double>(contender.by_time.size());
      mean.sigma_m2 += check.sigma_m2 / static_cast<double>(contender.by_time.size());
    }
    const std::vector<double>& seeds = contender.by_seed_m2;
    const std::string change = above == nullptr ? "" : paired_difference(seeds, above->by_seed_m2);
    table.add_row({contender.name, metres(mean.error_m2), metres(mean.sigma_m2),
                   metres(contender.by_time.back().error_m2), metres(std::ranges::max(seeds)), change,
                   contender.scenario.config.gimbal.value_or(GimbalSettings()).sequence});
    above = &contender;
  }
  return table.text();
}

absl::Status compare_sequences(CompareArguments arguments) {
  if (arguments.sequences.empty()) arguments.sequences = {"locked", "published", "best"};
  std::vector<Contender> contenders;
  for (const std::string& name : arguments.sequences) {
    NAVD_ASSIGN_OR_RETURN(Scenario scenario, scenario_with(name, arguments));
    contenders.push_back(
        {name, std::move(scenario), std::vector<Squares>(std::lround(arguments.hours * kChecksPerHour))});
  }
  std::optional<TableWriter> curves;
  if (!arguments.out.empty()) {
    NAVD_ASSIGN_OR_RETURN(curves, TableWriter::create(arguments.out, "sequence,hours,error_m,sigma_m"));
  }
  ProgressBar progress("Simulating");
  for (int seed = 1; seed <= arguments.seeds; ++seed) {
    progress.show((seed - 1.0) / arguments.seeds);
    for (Contender& contender : contenders) NAVD_RETURN_IF_ERROR(run_seed(seed, arguments.seeds, contender));
  }
  progress.clear();
  fmt::print("{}", comparison_text(contenders));
  if (!curves) return absl::OkStatus();
  for (const Contender& contender : contenders) {
    double checks = 0;
    for (const Squares& check : contender.by_time) {
      curves->text(contender.name).number(++checks / kChecksPerHour, 1);
      curves->number(std::sqrt(check.error_m2), 1).number(std::sqrt(check.sigma_m2), 1).end_row();
    }
  }
  return curves->close();
}

}  // namespace

void define_rotation_compare(Command command) {
  const auto arguments = std::make_shared<CompareArguments>();
  command.option("SEQUENCE", &arguments->sequences, "Names, moves or 'locked'. Default: locked published best.");
  command.option("--scenario", &arguments->scenario, "A built-in name or a file. It sets the IMU and the gimbal.");
  command.option("--hours", &arguments->hours, "The length of each run.").between(0.1, 1000);
  command.option("--seeds", &arguments->seeds, "Each sequence meets the same IMUs.").between(1, 10'000);
  command.option("--imu-rate-hz", &arguments->imu_rate_hz, "Of the IMU and the encoders.").between(5, 1000);
  command.option("--gyro-misalignment-arcsec", &arguments->misalignment_arcsec, "In place of the scenario's.")
      .between(0, 3600);
  command.option("--out", &arguments->out, "Also write the RMS over the seeds against time, as CSV.");
  command.footer(
      "Prints horizontal position errors: the RMS over all time and seeds, the filter's own sigma likewise,\n"
      "the RMS at the end, the RMS over time of the worst seed, and the change in RMS with its standard error.");
  command.on_run([arguments] { return compare_sequences(*arguments); });
}

}  // namespace navd
