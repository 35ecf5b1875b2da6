// navctl rotation: analyses, searches for and compares the sequences of a dual-axis gimbal.
#include <cmath>
#include <memory>

#include "client/formats/table_writer.h"
#include "client/navctl/command.h"
#include "client/navctl/rotation_compare.h"
#include "client/navctl/rotation_options.h"
#include "core/gimbal/search.h"

namespace navd {
namespace {

// Rounding in the quadrature leaves about 1e-12 of what cancels.
double without_dust(double value) { return std::abs(value) < 1e-9 ? 0 : value; }

// Attitude in arcseconds, velocity and position, for one sigma of a source.
std::array<Vec3, 3> errors_from(int source, const ErrorGrowth& growth, const ErrorBudget& budget) {
  const double sigma = budget.sigmas()[source];
  const Vec3 attitude_rad = source < kSensorSources ? Vec3(growth.attitude.col(source)) : Vec3::Zero();
  std::array<Vec3, 3> errors = {attitude_rad / kArcsecond, growth.velocity.col(source), growth.position.col(source)};
  for (Vec3& error : errors) error = (sigma * error).unaryExpr(&without_dust);
  return errors;
}

absl::Status write_source_table(const ErrorGrowth& growth, const ErrorBudget& budget) {
  NAVD_ASSIGN_OR_RETURN(TableWriter table,
                        TableWriter::create("-",
                                            "source,attitude_x_arcsec,attitude_y_arcsec,attitude_z_arcsec,"
                                            "velocity_x_m_s,velocity_y_m_s,velocity_z_m_s,position_x_m,position_y_m,"
                                            "position_z_m"));
  for (int source = 0; source < kErrorSources; ++source) {
    table.text(error_source_name(source));
    for (const Vec3& error : errors_from(source, growth, budget)) table.vector(error, 9);
    table.end_row();
  }
  return table.close();
}

void print_analysis(const Sequence& sequence, const ErrorGrowth& growth, const ErrorBudget& budget) {
  const GimbalTravel used = travel_used(sequence);
  const absl::Status closed = check_closed(sequence);
  const bool cancels = cancels_attitude_error(growth);
  const CycleErrors errors = cycle_errors(growth, budget);
  fmt::print("sequence   {}\n", sequence_text(sequence));
  fmt::print("feasible   yes: {} {} in {:.1f} s{}\n", sequence.size(), sequence.size() == 1 ? "move" : "moves",
             growth.duration_s, closed.ok() ? "" : ", but " + message_of(closed));
  for (const int axis : kGimbalAxes) {
    GimbalTravel cabled;
    cabled[axis] = used[axis];
    fmt::print("{} axis {:.0f} to {:.0f} deg{}\n", axis_name(axis), used[axis].min_rad / kDegree,
               used[axis].max_rad / kDegree, check_travel(sequence, cabled).ok() ? "" : ", and needs slip rings");
  }
  fmt::print("attitude   {}\n", cancels ? "cancels" : fmt::format("{:.3g} arcsec", errors.attitude_rad / kArcsecond));
  fmt::print("velocity   {:.3g} m/s, horizontal\n", without_dust(errors.velocity_m_s));
  fmt::print("position   {:.3g} m, horizontal\n", without_dust(errors.position_m));
  if (cancels && closed.ok()) fmt::print("repeated   {:.1f} m RMS over a day\n", errors.navigation_m);

  fmt::print("\nAt the end, for one sigma of each source (x right, y forward, z up):\n");
  fmt::print("{:22}{:>33}{:>33}{:>33}\n", "", "attitude x y z, arcsec", "velocity x y z, m/s", "position x y z, m");
  for (int source = 0; source < kErrorSources; ++source) {
    fmt::print("{:22}", error_source_name(source));
    for (const Vec3& error : errors_from(source, growth, budget)) {
      fmt::print("{:11.3g}{:11.3g}{:11.3g}", error.x(), error.y(), error.z());
    }
    fmt::print("\n");
  }
}

void define_analyze(Command command) {
  struct Options : RotationOptions {
    std::string sequence;
    bool csv = false;
  };
  auto options = std::make_shared<Options>();
  command.option("SEQUENCE", &options->sequence, "best, published, published-2, or moves such as Az+By+Cz-Dy-.")
      .required();
  command.option("--csv", &options->csv, "Print only the table of sources, as CSV.");
  options->declare(command);
  command.on_run([options]() -> absl::Status {
    NAVD_ASSIGN_OR_RETURN(const SequenceGoal goal, options->goal());
    NAVD_ASSIGN_OR_RETURN(const Sequence sequence, choose_sequence(options->sequence, goal));
    const ErrorGrowth growth = error_growth(sequence, goal.timing);
    if (options->csv) return write_source_table(growth, goal.budget);
    print_analysis(sequence, growth, goal.budget);
    return absl::OkStatus();
  });
}

absl::Status write_ranking(const std::vector<RankedSequence>& ranked) {
  NAVD_ASSIGN_OR_RETURN(TableWriter table,
                        TableWriter::create("-",
                                            "sequence,navigation_m,velocity_m_s,position_m,mean_heading_arcsec,"
                                            "outer_min_deg,outer_max_deg,inner_min_deg,inner_max_deg"));
  for (const auto& [sequence, errors] : ranked) {
    table.text(sequence_text(sequence)).number(errors.navigation_m, 3).number(errors.velocity_m_s, 7);
    table.number(errors.position_m, 4).number(errors.mean_heading_rad / kArcsecond, 4);
    for (const Travel& used : travel_used(sequence)) {
      table.number(used.min_rad / kDegree, 0).number(used.max_rad / kDegree, 0);
    }
    table.end_row();
  }
  return table.close();
}

void define_search(Command command) {
  struct Options : RotationOptions {
    int moves = 0;
    int top = 0;
  };
  auto options = std::make_shared<Options>();
  command.option("--moves", &options->moves, "The length of the sequences.").required().between(1, kLongestSearch);
  command.option("--top", &options->top, "Print only this many. 0 prints all.").between(0, 1e9);
  options->declare(command);
  command.footer(
      "Prints CSV, best first. velocity_m_s and position_m are the horizontal errors after one cycle, and\n"
      "navigation_m is the RMS position error over a day that repeating the cycle causes.");
  command.on_run([options]() -> absl::Status {
    NAVD_ASSIGN_OR_RETURN(const SequenceGoal goal, options->goal());
    const std::vector<RankedSequence> ranked = options->top > 0 ? search_sequences(options->moves, goal, options->top)
                                                                : search_sequences(options->moves, goal);
    if (ranked.empty()) {
      fmt::print(stderr, "No closed sequence of {} moves cancels attitude error{}. Try 8, 12 or 16 moves{}.\n",
                 options->moves, options->limits_travel() ? " within the travel" : "",
                 options->limits_travel() ? ", and more travel" : "");
    }
    return write_ranking(ranked);
  });
}

const CommandEntry kRotationCommand("rotation", "Design a dual-axis gimbal's rotation sequence.", [](Command& command) {
  define_analyze(command.subcommand("analyze", "Show the errors of one sequence, source by source."));
  define_search(command.subcommand("search", "List the sequences that cancel attitude error, best first."));
  define_rotation_compare(command.subcommand("compare", "Simulate a day of navigation with each of some sequences."));
});

}  // namespace
}  // namespace navd
