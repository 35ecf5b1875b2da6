// Gives any bytes to each reader of files, and aborts if it passes on what it shouldn't. Each function returns how
// many records were read.
#pragma once

#include <cstdlib>

#include "client/formats/gnss/ubx.h"
#include "client/formats/import/importers.h"
#include "client/formats/scenario/scenario_file.h"
#include "client/formats/sight_table.h"
#include "client/formats/vehicle_file.h"
#include "proto/convert/input.h"
#include "tests/support/paths.h"

namespace navd::testing {

inline void must_hold(bool holds, std::string_view what) {
  if (holds) return;
  fmt::print(stderr, "broken: {}\n", what);
  std::abort();
}

// Calls `use` for each record. A reader must come to an end, and each error must name its file.
template <typename Reader, typename Record, typename Use>
int read_to_the_end(Reader& reader, Record record, std::size_t bytes, const ScratchFolder& folder, Use use) {
  int records = 0;
  for (std::size_t calls = 0;; ++calls) {
    must_hold(calls < 2000 * (bytes + 1), "the reader ends");  // gzip can pack a thousand to one.
    const absl::StatusOr<bool> more = reader.next(record);
    if (!more.value_or(true)) return records;
    must_hold(more.ok() || message_of(more.status()).starts_with(folder.path().string()), message_of(more.status()));
    if (!more.ok()) continue;
    use(record);
    ++records;
  }
}

// As the table of each sensor, and as sextant sights.
inline int read_as_table(const std::string& bytes) {
  static const ScratchFolder folder;
  const std::filesystem::path path = folder.write("table", bytes);
  int records = 0;
  for (const RecordingPart* part : RecordingPart::all()) {
    const std::filesystem::path link = folder.path() / (std::string(part->name) + ".csv");
    if (!std::filesystem::is_symlink(link)) std::filesystem::create_symlink(path, link);
    const absl::StatusOr<std::unique_ptr<InputReader>> reader = part->open_reader({folder.path()});
    if (!reader.ok() || *reader == nullptr) continue;
    records += read_to_the_end(**reader, TimedInput(), bytes.size(), folder, [](const TimedInput& item) {
      const auto* sample = std::get_if<ImuSample>(&item.input);
      must_hold(sample == nullptr || (sample->gyro.allFinite() && sample->accel.allFinite()), "samples are finite");
    });
  }
  const absl::StatusOr<SightTable> sights = read_sight_table(path, 1e-4);
  return records + (sights.ok() ? static_cast<int>(sights->sights.size()) : 0);
}

inline int read_as_yaml(const std::string& bytes) {
  static const ScratchFolder folder;
  const absl::StatusOr<YamlNode> root = parse_yaml(bytes, "fuzz.yaml");
  if (!root.ok()) return 0;
  const absl::StatusOr<v1::VehicleConfig> vehicle = read_vehicle(*root);
  if (vehicle.ok()) {
    const absl::StatusOr<YamlNode> again = parse_yaml(to_yaml(*vehicle), "again.yaml");
    must_hold(again.ok() && read_vehicle(*again).ok(), "a vehicle reads back as it is written");
  }
  // `extends` would lead to other files.
  const bool is_scenario = root->find("extends") == nullptr && load_scenario(folder.write("s.yaml", bytes)).ok();
  return vehicle.ok() || is_scenario ? 1 : 0;
}

inline int read_gnss_file(const std::string& bytes,
                          absl::StatusOr<std::unique_ptr<GnssFile>> (*open)(const std::filesystem::path&)) {
  static const ScratchFolder folder;
  const absl::StatusOr<std::unique_ptr<GnssFile>> file = open(folder.write("log", bytes));
  if (!file.ok()) return 0;
  return read_to_the_end(**file, GnssRecord(), bytes.size(), folder, [](const GnssRecord& record) {
    v1::Batch batch;
    std::visit([&](const auto& content) { append(content, &batch); }, record.content);
    must_hold(batch.inputs_size() == 1, "a record is one input");
  });
}

inline int read_as_rinex(const std::string& bytes) { return read_gnss_file(bytes, GnssFile::open); }

// Also with good checksums, which random changes would never get past.
inline int read_as_ubx(const std::string& bytes) {
  std::string mended = bytes;
  for (std::size_t at = 0; (at = mended.find("\xb5\x62", at)) < mended.size() && at + 8 <= mended.size();) {
    const auto byte = [&](std::size_t i) { return static_cast<std::uint8_t>(mended[i]); };
    const std::size_t end = at + 6 + byte(at + 4) + 256 * byte(at + 5);
    if (end + 2 > mended.size()) break;
    std::array<std::uint8_t, 2> sums = {};
    for (at += 2; at < end; ++at) sums[1] += sums[0] += byte(at);
    mended.replace(end, 2, std::string(sums.begin(), sums.end()));
  }
  return read_gnss_file(bytes, open_ubx) + read_gnss_file(mended, open_ubx);
}

inline int import_bytes(const std::string& bytes, LogFormat format) {
  static const ScratchFolder folder;
  const std::filesystem::path path = folder.write("log", bytes);
  const absl::StatusOr<LogFormat> told = format_of_log(path);
  must_hold(told.ok() || message_of(told.status()).starts_with(path.string()), message_of(told.status()));
  ImportSink sink(RecordingWriter(), folder.path(), {.week = 2000, .geoid_separation_m = 0});
  const bool imported = import_log(path, format, sink).ok();
  const absl::StatusOr<ImportSummary> summary = sink.close();
  must_hold(summary.ok() && !(imported && summary->tables.empty()), "an import that succeeds gives a table");
  return imported ? static_cast<int>(summary->tables.front().rows) : 0;
}

// Also without checksums, which are optional.
inline int read_as_nmea(const std::string& bytes) {
  std::string bare = bytes;
  for (std::size_t at = 0; (at = bare.find('*', at)) != std::string::npos;) bare.erase(at, 3);
  return import_bytes(bytes, LogFormat::kNmea) + import_bytes(bare, LogFormat::kNmea);
}

inline int read_as_pos(const std::string& bytes) { return import_bytes(bytes, LogFormat::kPos); }
inline int read_as_ulog(const std::string& bytes) { return import_bytes(bytes, LogFormat::kUlog); }
inline int read_as_kf_gins(const std::string& bytes) { return import_bytes(bytes, LogFormat::kKfGinsText); }

// The name is also that of its folder of seeds.
struct FuzzedReader {
  const char* name;
  int (*read)(const std::string& bytes);
};

inline constexpr FuzzedReader kFuzzedReaders[] = {
    {"table", read_as_table}, {"yaml", read_as_yaml}, {"rinex", read_as_rinex}, {"ubx", read_as_ubx},
    {"nmea", read_as_nmea},   {"pos", read_as_pos},   {"ulog", read_as_ulog},   {"kf_gins", read_as_kf_gins}};

}  // namespace navd::testing
