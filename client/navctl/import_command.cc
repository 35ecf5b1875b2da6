// navctl import: makes a recording from logs in other formats.
#include "client/formats/dates.h"
#include "client/formats/import/import.h"
#include "client/navctl/command.h"
#include "client/navctl/text_table.h"

namespace navd {
namespace {

struct ImportOptions {
  std::vector<std::string> logs;
  std::string out;
  std::string date;
  int week = 0;
  ImportSettings settings;
};

absl::Status run_import(const ImportOptions& options) {
  ImportSettings settings = options.settings;
  settings.warn = [](const std::string& text) { fmt::print(stderr, "navctl: warning: {}\n", printable(text)); };
  if (options.week != 0) settings.week = options.week;
  if (!options.date.empty()) {
    settings.noon_ns = parse_utc(options.date + "T12:00:00Z");
    if (settings.noon_ns.value_or(0) <= 0) return invalid("--date: '{}' is not a date like 2024-12-28", options.date);
    if (settings.week) return invalid("give either --date or --week");
  }
  NAVD_ASSIGN_OR_RETURN(const ImportSummary summary,
                        import_logs({options.logs.begin(), options.logs.end()}, options.out, settings));
  TextTable table({"file", ">records", "from", ">seconds"});
  for (const ImportedTable& written : summary.tables) {
    table.add_row({written.file, std::to_string(written.rows), format_utc(written.first_ns),
                   fmt::format("{:.1f}", to_seconds(written.last_ns - written.first_ns))});
  }
  fmt::print("{}", table.text());
  for (const std::string& note : summary.notes) fmt::print("{}\n", note);
  if (summary.damage.ok()) return absl::OkStatus();
  return absl::DataLossError(message_of(summary.damage) + "; the rest of that file was not imported");
}

void define_import(Command& command) {
  auto options = std::make_shared<ImportOptions>();
  command.option("logs", &options->logs, "Files of any of these formats, plain or gzip").required().value_name("FILE");
  command.option("--out", &options->out, "The recording's folder. Its other files stay")
      .required()
      .value_name("FOLDER");
  command.option("--replace", &options->settings.replace, "Replace tables that are there already");
  command.option("--date", &options->date, "The UTC day on which the log starts, if it doesn't say or has rolled over")
      .value_name("DATE");
  command.option("--week", &options->week, "The full GPS week in which it starts, for KF-GINS").between(1024, 8000);
  command
      .option("--geoid-separation-m", &options->settings.geoid_separation_m,
              "The height of sea level above the ellipsoid, for a log that has heights above sea level without it")
      .between(-150, 150);
  command.footer(
      "Examples:\n"
      "  navctl import flight.ulg --out flight && navctl report flight --out flight.html\n"
      "  navctl import rover.pos rover.ubx --out drive    # Then add imu.csv.\n"
      "  navctl import dataset/kf-gins.yaml --week 2100 --out drive");
  command.on_run([options] { return run_import(*options); });
}

const CommandEntry kImport("import", "Make a recording from NMEA, UBX, RTKLIB .pos, PX4 ULog or KF-GINS files",
                           define_import);

}  // namespace
}  // namespace navd
