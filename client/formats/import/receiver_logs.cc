// Imports what a GNSS receiver sent: NMEA or UBX.
#include <algorithm>

#include "client/formats/gnss/ubx.h"
#include "client/formats/import/importers.h"
#include "client/formats/nmea.h"

namespace navd {
namespace {

// HDT and THS don't say how good they are.
constexpr double kNmeaHeadingSigmaRad = 1 * kDegree;

// A receiver that has outlived its firmware counts 1024 weeks too few, and only --date can tell.
void move_to_given_date(NmeaEpoch& epoch, ImportSink& sink) {
  constexpr TimeNs kRolloverNs = 1024 * kWeekNs;
  const TimeNs behind_ns = sink.settings().noon_ns.value_or(epoch.time_ns) - epoch.time_ns;
  const TimeNs shift_ns = std::llround(to_seconds(behind_ns) / to_seconds(kRolloverNs)) * kRolloverNs;
  if (shift_ns != 0 && std::abs(behind_ns - shift_ns) < 52 * kWeekNs) {
    const double more_leap_s = gps_minus_utc_s(epoch.time_ns + shift_ns) - gps_minus_utc_s(epoch.time_ns);
    epoch.time_ns += shift_ns + to_nanoseconds(more_leap_s);
    if (epoch.fix) epoch.fix->time_ns = epoch.time_ns;
    sink.note(fmt::format("The receiver's week number rolled over: its dates are moved by {} weeks, to fit --date.",
                          shift_ns / kWeekNs));
  } else if (!sink.took_any() && std::abs(behind_ns) > kDayNs) {
    sink.note("An NMEA log starts on another day than --date gives, and keeps its own dates.");
  }
}

absl::Status take_epochs(NmeaReader& reader, ImportSink& sink, const ImportSink::Place& place) {
  while (std::optional<NmeaEpoch> epoch = reader.take()) {
    move_to_given_date(*epoch, sink);
    if (epoch->fix) NAVD_RETURN_IF_ERROR(sink.add_fix(*epoch->fix, place));
    if (epoch->fix && !epoch->sigmas_stated) {
      sink.note("Fixes without GST have sigmas that are typical of their quality and HDOP.");
    }
    if (!epoch->heading_rad) continue;
    const DualAntenna heading{epoch->time_ns, *epoch->heading_rad, kNmeaHeadingSigmaRad};
    NAVD_RETURN_IF_ERROR(sink.add("dual_antenna.csv", heading.time_ns, heading, place));
    if (sink.vehicle().has_dual_antenna()) continue;
    for (const double part : {1, 0, 0}) sink.vehicle().mutable_dual_antenna()->add_baseline_m(part);
    sink.note("Headings are taken to be of the vehicle's forward axis, and good to 1 degree.");
  }
  return absl::OkStatus();
}

}  // namespace

// It doesn't use LineReader, since binary messages of any length may lie between the sentences.
absl::Status import_nmea(const std::filesystem::path& path, ImportSink& sink) {
  NAVD_ASSIGN_OR_RETURN(TextFile file, TextFile::open(path));
  NmeaReader reader(sink.settings().geoid_separation_m);
  if (sink.settings().noon_ns) reader.suggest_time(*sink.settings().noon_ns);
  std::int64_t number = 1;
  std::string line;
  const ImportSink::Place place = [&] { return fmt::format("{}:{}", file.name(), number); };
  const auto end_line = [&] {
    if (const absl::Status status = reader.add_line(line); !status.ok()) sink.skip(prefixed(place() + ": ", status));
    line.clear();
    return take_epochs(reader, sink, place);
  };
  std::vector<char> buffer(1 << 16);
  for (char before = 0;;) {
    const absl::StatusOr<std::size_t> size = file.read(buffer);
    if (!size.ok()) sink.skip(size.status());
    if (size.value_or(0) == 0) break;
    for (const char c : std::span(buffer).first(*size)) {
      if (c == '\r' || c == '\n' || c == '$') NAVD_RETURN_IF_ERROR(end_line());
      number += c == '\r' || (c == '\n' && before != '\r') ? 1 : 0;
      if (c == '$' || !line.empty()) line += c;
      if (line.size() > kMaxLineBytes) return invalid("{}: the line is longer than {} bytes", place(), kMaxLineBytes);
      before = c;
    }
  }
  NAVD_RETURN_IF_ERROR(end_line());
  absl::Status finished = prefixed(file.name() + ": ", reader.finish());
  NAVD_RETURN_IF_ERROR(take_epochs(reader, sink, place));
  sink.count_without_fix(reader.epochs_without_fix());
  if (finished.ok()) return finished;
  const bool undated = message_of(finished).find("no date") != std::string::npos;
  absl::Status fault = invalid("{}{}", message_of(finished), undated ? ", or else give --date" : "");
  if (!sink.took_any()) return fault;
  sink.skip(fault);
  return absl::OkStatus();
}

absl::Status import_ubx(const std::filesystem::path& path, ImportSink& sink) {
  NAVD_ASSIGN_OR_RETURN(const std::unique_ptr<GnssFile> file, open_ubx(path));
  const bool fixes_wanted = !sink.has_from_other_format("gnss.csv");
  if (!fixes_wanted) sink.note("The fixes come from the other log, and only raw observations from the UBX log.");
  GnssRecord record;
  const ImportSink::Place place = [&] { return fmt::format("{}: byte {}", file->name(), record.place); };
  bool has_raw = false;
  for (absl::StatusOr<bool> more = file->next(record); more.value_or(true); more = file->next(record)) {
    if (!more.ok()) {
      sink.skip(more.status());
    } else if (const auto* fix = std::get_if<GnssFix>(&record.content); fix != nullptr && fixes_wanted) {
      NAVD_RETURN_IF_ERROR(sink.add_fix(*fix, place));
    } else if (std::holds_alternative<RawGnssEpoch>(record.content)) {
      has_raw = true;
      NAVD_RETURN_IF_ERROR(sink.count("rover.ubx", record.time_ns));
    }
  }
  // A copy loses nothing, and keeps the time at which each ephemeris became known.
  return has_raw ? sink.append_to_rover(path) : absl::OkStatus();
}

}  // namespace navd
