// navctl gnss-fix: single-point fixes from raw observations.
#include <cstdio>
#include <map>

#include "client/formats/gnss/raw_gnss_stream.h"
#include "client/formats/table_writer.h"
#include "client/navctl/command.h"
#include "core/gnss/front_end.h"

namespace navd {
namespace {

struct GnssFixOptions {
  std::string observations;
  std::vector<std::string> navigation;
  std::string out = "-";
  std::string systems = "GECJ";
  double elevation_mask_deg = RawGnssSettings().elevation_mask_rad / kDegree;
  double cn0_mask_db_hz = RawGnssSettings().cn0_mask_db_hz;
};

// The first columns are those of a recording's gnss table.
constexpr std::string_view kFixColumns =
    "time_gps_s,lat_deg,lon_deg,height_m,sigma_n_m,sigma_e_m,sigma_d_m,vel_n_m_s,vel_e_m_s,vel_d_m_s,sigma_vel_m_s,"
    "clock_bias_m,satellites,pdop,hdop,vdop,hpl_m,vpl_m,excluded";

void write_fix_row(const GnssFix& fix, const GnssReport& report, TableWriter& table) {
  std::string excluded;
  for (const SatelliteReport& one : report.satellites) {
    if (one.use == SatelliteUse::kExcluded) excluded += (excluded.empty() ? "" : " ") + name_of(one.satellite);
  }
  const auto if_known = [](bool known, double value) { return known ? std::optional(value) : std::nullopt; };
  const ProtectionLevels levels = report.protection.value_or(ProtectionLevels{});
  table.time(fix.time_ns).number(fix.place.lat_rad / kDegree, 9).number(fix.place.lon_rad / kDegree, 9);
  table.number(fix.place.height_m, 3).vector(fix.covariance_ned_m2.diagonal().cwiseSqrt().eval(), 3);
  table.vector(fix.velocity_ned_m_s, 3);
  table.number(
      if_known(fix.velocity_ned_m_s.has_value(), std::sqrt(fix.velocity_covariance_ned_m2_s2.diagonal().maxCoeff())),
      3);
  table.number(report.clock_bias_m, 3).number(report.satellites_used, 0);
  table.number(report.dop->position, 2).number(report.dop->horizontal, 2).number(report.dop->vertical, 2);
  table.number(if_known(report.protection.has_value(), levels.horizontal_m), 1);
  table.number(if_known(report.protection.has_value(), levels.vertical_m), 1);
  table.text(excluded).end_row();
}

struct FixTally {
  void count(const GnssReport& report) {
    ++epochs;
    fixes += report.dop ? 1 : 0;
    if (report.satellites_skipped > 0) observations["other_system"] += report.satellites_skipped;
    for (const SatelliteReport& one : report.satellites) ++observations[name_of(one.use)];
  }

  [[nodiscard]] std::string text() const {
    std::string text = fmt::format("{} fixes from {} epochs", fixes, epochs);
    const char* before = "; observations: ";
    for (const auto& [use, count] : observations)
      text += fmt::format("{}{} {}", std::exchange(before, ", "), count, use);
    return complaints == 0 ? text : fmt::format("{}; warnings: {}", text, complaints);
  }

  std::int64_t epochs = 0;
  std::int64_t fixes = 0;
  std::int64_t complaints = 0;
  std::map<std::string_view, std::int64_t> observations;
};

absl::Status print_fixes(const GnssFixOptions& options) {
  constexpr int kMostWarnings = 20;
  if (options.systems.empty() || options.systems.find_first_not_of("GECJ") != std::string::npos) {
    return invalid("--systems takes letters out of GECJ, not '{}'", options.systems);
  }
  NAVD_ASSIGN_OR_RETURN(RawGnssStream stream, RawGnssStream::open(options.observations, {options.navigation.begin(),
                                                                                         options.navigation.end()}));
  NAVD_ASSIGN_OR_RETURN(TableWriter table, TableWriter::create(options.out, kFixColumns));
  GnssFrontEnd front_end(
      {.elevation_mask_rad = options.elevation_mask_deg * kDegree, .cn0_mask_db_hz = options.cn0_mask_db_hz});
  FixTally tally;
  for (GnssRecord record;;) {
    const absl::StatusOr<bool> more = stream.next(record);
    if (!more.ok()) {
      if (++tally.complaints <= kMostWarnings) fmt::print(stderr, "warning: {}\n", message_of(more.status()));
    } else if (!*more) {
      break;
    } else if (auto* raw = std::get_if<RawGnssEpoch>(&record.content)) {
      std::erase_if(raw->observations, [&](const SatelliteObservation& seen) {
        return is_supported(seen.satellite.system) &&
               options.systems.find(name_of(seen.satellite)[0]) == std::string::npos;
      });
      const PreparedEpoch epoch = front_end.prepare(*raw);
      const GnssReport report = report_of(epoch);
      tally.count(report);
      if (epoch.fix) write_fix_row(*epoch.fix, report, table);
    } else {
      front_end.add(std::get<GnssNavigationData>(record.content));
    }
  }
  NAVD_RETURN_IF_ERROR(table.close());
  if (tally.fixes == 0) return invalid("{}", tally.text());
  fmt::print(stderr, "{}\n", tally.text());
  return absl::OkStatus();
}

const CommandEntry kGnssFix("gnss-fix", "Print single-point fixes from RINEX or UBX files", [](Command& command) {
  const auto options = std::make_shared<GnssFixOptions>();
  command.option("OBS", &options->observations, "RINEX observations or a UBX log, plain or gzip").required();
  command.option("NAV", &options->navigation, "RINEX navigation files or UBX logs; a UBX log needs none");
  command.option("--out", &options->out, "The CSV file to write, or - for the standard output").value_name("FILE");
  command.option("--systems", &options->systems, "Any of G (GPS), E (Galileo), C (BeiDou) and J (QZSS)");
  command.option("--elevation-mask-deg", &options->elevation_mask_deg, "Leave out lower satellites").between(0, 89);
  command.option("--cn0-mask-db-hz", &options->cn0_mask_db_hz, "Leave out weaker signals").between(0, kStrongestDbHz);
  command.on_run([options] { return print_fixes(*options); });
});

}  // namespace
}  // namespace navd
