// navctl star-fix: a running fix from a table of sextant sights.
#include <cmath>
#include <memory>

#include "client/formats/line_reader.h"
#include "client/formats/numbers.h"
#include "client/formats/sight_table.h"
#include "client/formats/table_writer.h"
#include "client/navctl/command.h"

namespace navd {
namespace {

struct StarFixArguments {
  std::string sights;
  std::string near;
  std::string at;
  std::string residuals;
  std::optional<double> ut1_minus_utc_s;
  double sigma_arcmin = 1;
  double run_sigma_kn = RunningFixSettings().run_sigma_m_s / kKnot;
};

absl::StatusOr<Geodetic> parse_rough_position(std::string_view text) {
  const std::size_t comma = std::min(text.find(','), text.size());
  const std::optional<double> lat_deg = parse_number(trimmed(text.substr(0, comma)));
  const std::optional<double> lon_deg = parse_number(trimmed(text.substr(std::min(comma + 1, text.size()))));
  if (!lat_deg || !lon_deg || std::abs(*lat_deg) > 90 || std::abs(*lon_deg) > 360) {
    return invalid("--near: '{}' is not a latitude and a longitude in degrees, like 21.3,-157.9", text);
  }
  return Geodetic{*lat_deg * kDegree, *lon_deg * kDegree};
}

const char* name_of(RunningFix::Use use) {
  if (use == RunningFix::Use::kUsed) return "used";
  return use == RunningFix::Use::kBlunder ? "blunder" : "below the horizon";
}

void print_sights(const SightTable& table, const RunningFix& result) {
  fmt::print(stderr, "{:<22} {:<16} {:>9} {:>8} {:>9}\n", "utc", "star", "altitude", "azimuth", "residual");
  for (std::size_t i = 0; i < table.sights.size(); ++i) {
    const StarAltitude& altitude = table.sights[i].altitude;
    const RunningFix::Sight& sight = result.sights[i];
    fmt::print(stderr, "{:<22} {:<16} {:9.4f} {:8.1f} {:+8.2f}'{}\n", table.utc[i], altitude.star.name,
               altitude.altitude_rad / kDegree, sight.seen.azimuth_rad / kDegree, sight.residual_rad / kArcminute,
               sight.use == RunningFix::Use::kUsed ? "" : fmt::format("  left out: {}", name_of(sight.use)));
  }
}

std::vector<std::string> warnings_about(const SightTable& table, const RunningFix& result) {
  const StarFix& fix = result.fix;
  std::vector<std::string> warnings;
  if (fix.other_solution) {
    warnings.push_back(fmt::format("these stars give two solutions: --near ruled out {:.3f},{:.3f}",
                                   fix.other_solution->lat_rad / kDegree, fix.other_solution->lon_rad / kDegree));
  }
  if (fix.stars < 3) warnings.emplace_back("with fewer than three stars a misidentified one would go unnoticed");
  if (fix.noise_factor > 2) {
    warnings.push_back(fmt::format(
        "the sights scatter {:.1f} times as much as their sigma: the ellipse is widened to match", fix.noise_factor));
  }
  if (result.far_from_near) warnings.emplace_back("the fix is over 600 nmi from --near: check the stars and the times");
  for (const std::string& column : table.missing_columns) {
    warnings.push_back(fmt::format("there is no column {}: it is taken as zero", column));
  }
  return warnings;
}

absl::Status write_residuals(const std::string& path, const SightTable& table, const RunningFix& result) {
  NAVD_ASSIGN_OR_RETURN(TableWriter out,
                        TableWriter::create(path, "utc,star,altitude_deg,azimuth_deg,residual_arcmin,use"));
  for (std::size_t i = 0; i < table.sights.size(); ++i) {
    const StarAltitude& altitude = table.sights[i].altitude;
    const RunningFix::Sight& sight = result.sights[i];
    out.text(table.utc[i]).text(altitude.star.name).number(altitude.altitude_rad / kDegree, 5);
    out.number(sight.seen.azimuth_rad / kDegree, 2).number(sight.residual_rad / kArcminute, 2);
    out.text(name_of(sight.use)).end_row();
  }
  return out.close();
}

absl::Status write_star_fix(const SightTable& table, const RunningFix& result, const StarFixArguments& arguments) {
  int used = 0;
  std::string left_out;
  for (std::size_t i = 0; i < table.sights.size(); ++i) {
    if (result.sights[i].use == RunningFix::Use::kUsed) {
      ++used;
    } else {
      left_out +=
          fmt::format("{}{} at {}", left_out.empty() ? "" : "; ", table.sights[i].altitude.star.name, table.utc[i]);
    }
  }
  const Eigen::Matrix2d covariance_m2 = result.fix.covariance_m2(0, arguments.ut1_minus_utc_s ? 0 : kUnknownUt1SigmaS);
  const ErrorEllipse ellipse = error_ellipse(covariance_m2);
  NAVD_ASSIGN_OR_RETURN(TableWriter out,
                        TableWriter::create("-",
                                            "utc,lat_deg,lon_deg,sigma_n_m,sigma_e_m,ellipse_major_m,ellipse_minor_m,"
                                            "ellipse_azimuth_deg,sights_used,left_out"));
  out.text(arguments.at.empty() ? table.utc.back() : arguments.at);
  out.number(result.fix.place.lat_rad / kDegree, 5).number(result.fix.place.lon_rad / kDegree, 5);
  out.number(std::sqrt(covariance_m2(0, 0)), 0).number(std::sqrt(covariance_m2(1, 1)), 0);
  out.number(ellipse.major_m, 0).number(ellipse.minor_m, 0).number(ellipse.major_azimuth_rad / kDegree, 0);
  out.number(used, 0).text(left_out).end_row();
  return out.close();
}

absl::Status run_star_fix(const StarFixArguments& arguments) {
  RunningFixSettings settings{.earth = {arguments.ut1_minus_utc_s.value_or(0)},
                              .run_sigma_m_s = arguments.run_sigma_kn * kKnot};
  if (!arguments.near.empty()) {
    NAVD_ASSIGN_OR_RETURN(settings.near, parse_rough_position(arguments.near));
  }
  settings.time_ns = parse_utc(arguments.at);
  if (!arguments.at.empty() && !settings.time_ns) {
    return invalid("--at: '{}' is not a UTC time like 2024-12-28T23:00:41Z", arguments.at);
  }
  NAVD_ASSIGN_OR_RETURN(const SightTable table,
                        read_sight_table(arguments.sights, arguments.sigma_arcmin * kArcminute));
  const absl::StatusOr<RunningFix> result = running_fix(table.sights, settings);
  if (!result.ok()) return prefixed(arguments.sights + ": no fix: ", result.status());
  print_sights(table, *result);
  for (const std::string& warning : warnings_about(table, *result)) fmt::print(stderr, "warning: {}\n", warning);
  if (!arguments.residuals.empty()) NAVD_RETURN_IF_ERROR(write_residuals(arguments.residuals, table, *result));
  return write_star_fix(table, *result, arguments);
}

void define_star_fix(Command& command) {
  const auto arguments = std::make_shared<StarFixArguments>();
  command.option("sights", &arguments->sights, "A CSV table of sights").required().value_name("FILE");
  command.option("--near", &arguments->near, "A rough position, good to 600 nmi. Two stars need it.")
      .value_name("LAT,LON");
  command.option("--at", &arguments->at, "Carry the fix on from the last sight to this time").value_name("UTC");
  command.option("--ut1-minus-utc-s", &arguments->ut1_minus_utc_s, "Without it, the longitude's sigma is wider")
      .between(-kLargestUt1MinusUtcS, kLargestUt1MinusUtcS);
  command.option("--sigma-arcmin", &arguments->sigma_arcmin, "The noise of a sight that has no sigma_arcsec")
      .between(0.001, 600);
  command.option("--run-sigma-kn", &arguments->run_sigma_kn, "The error of the velocity between sights")
      .between(0, 100);
  command.option("--residuals", &arguments->residuals, "Also write each sight's residual here, as CSV")
      .value_name("FILE");
  command.footer(
      "Columns: utc, star, and hs_deg (as read) or altitude_deg (corrected). Optional: index_correction_arcmin,\n"
      "eye_height_m, temperature_c, pressure_hpa, course_deg, speed_kn, sigma_arcsec, ra_deg, dec_deg.\n"
      "The fix for the time of the last sight goes to the standard output, with its one-sigma ellipse. Residuals and\n"
      "warnings go to the standard error.");
  command.on_run([arguments] { return run_star_fix(*arguments); });
}

const CommandEntry kStarFixCommand("star-fix", "Reduce sextant sights to a running fix", define_star_fix);

}  // namespace
}  // namespace navd
