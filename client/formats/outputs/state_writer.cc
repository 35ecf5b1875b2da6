#include "client/formats/outputs/state_writer.h"

#include <absl/strings/ascii.h>

#include <deque>

#include "client/formats/nmea.h"
#include "client/formats/outputs/track_writers.h"
#include "client/formats/state_table.h"

namespace navd {
namespace {

class CsvStateWriter : public StateWriter {
 public:
  explicit CsvStateWriter(StateTable table) : table_(std::move(table)) {}
  void write(const v1::State& state) override { table_.write(state); }
  absl::Status close() override { return table_.close(); }

 private:
  StateTable table_;
};

class NmeaStateWriter : public StateWriter {
 public:
  NmeaStateWriter(OutputFile file, std::optional<double> geoid_separation_m)
      : file_(std::move(file)), geoid_separation_m_(geoid_separation_m) {}

  void note_gnss(TimeNs time_ns) override {
    if (!spans_.empty() && time_ns >= spans_.back().from_ns && time_ns <= spans_.back().to_ns) {
      spans_.back().to_ns = std::max(spans_.back().to_ns, time_ns + kCoastingAfterNs);
    } else if (spans_.size() < kMostSpans) {
      spans_.push_back({time_ns, time_ns + kCoastingAfterNs});
    }
  }

  void write(const v1::State& state) override {
    const TimeNs time_ns = state.time_ns();
    std::erase_if(spans_, [&](const Span& span) { return span.to_ns < time_ns; });
    const bool aided = std::ranges::any_of(spans_, [&](const Span& span) { return span.from_ns <= time_ns; });
    file_.write(nmea_sentences(state, {.quality = aided ? FixQuality::kAutonomous : FixQuality::kDeadReckoning,
                                       .geoid_separation_m = geoid_separation_m_}));
  }

  absl::Status close() override { return file_.close(); }

 private:
  struct Span {
    TimeNs from_ns;
    TimeNs to_ns;
  };
  static constexpr TimeNs kCoastingAfterNs = 3 * kSecondNs;
  static constexpr std::size_t kMostSpans = 1 << 16;

  OutputFile file_;
  std::optional<double> geoid_separation_m_;
  std::deque<Span> spans_;  // With GNSS, from the last state on.
};

std::string format_by_extension(std::filesystem::path path) {
  if (path.extension() == ".gz") path = path.stem();
  const std::string extension = absl::AsciiStrToLower(path.extension().string());
  return extension == ".json" ? "geojson" : extension.substr(extension.empty() ? 0 : 1);
}

}  // namespace

std::vector<std::string> output_formats() { return {"csv", "geojson", "kml", "nmea"}; }

absl::StatusOr<std::unique_ptr<StateWriter>> StateWriter::create(const std::filesystem::path& path,
                                                                 const OutputSettings& settings) {
  const std::string format = settings.format.empty() ? format_by_extension(path) : settings.format;
  if (format == "gpx" || format == "kmz" || format == "xlsx") {
    return invalid("cannot write {}: the formats are .csv, .geojson, .kml and .nmea", path.string());
  }
  if (format != "geojson" && format != "kml" && format != "nmea") {
    NAVD_ASSIGN_OR_RETURN(StateTable table, StateTable::create(path, settings.with_master));
    return std::make_unique<CsvStateWriter>(std::move(table));
  }
  NAVD_ASSIGN_OR_RETURN(OutputFile file, OutputFile::create(path));
  if (format == "geojson") return make_geojson_writer(std::move(file), settings);
  if (format == "kml") return make_kml_writer(std::move(file), settings);
  return std::make_unique<NmeaStateWriter>(std::move(file), settings.geoid_separation_m);
}

}  // namespace navd
