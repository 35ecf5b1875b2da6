#include "client/formats/import/importers.h"

#include <algorithm>

#include "client/formats/gnss/ubx.h"
#include "client/formats/import/number_rows.h"
#include "client/formats/import/ulog_file.h"

namespace navd {
namespace {

struct Importer {
  const char* name;
  absl::Status (*read)(const std::filesystem::path& path, ImportSink& sink);
};

// In the order of LogFormat.
constexpr Importer kImporters[] = {{"KF-GINS", import_kf_gins_text},
                                   {"KF-GINS", import_kf_gins_config},
                                   {"KF-GINS", import_kf_gins_text},
                                   {"RTKLIB .pos", import_pos},
                                   {"ULog", import_ulog},
                                   {"NMEA", import_nmea},
                                   {"UBX", import_ubx}};

template <typename File>
absl::StatusOr<std::string> start_of(const std::filesystem::path& path) {
  NAVD_ASSIGN_OR_RETURN(File file, File::open(path));
  std::string start(1 << 16, '\0');
  std::size_t size = 0;
  for (std::size_t added = 1; added > 0 && size + 4 <= start.size(); size += added) {
    const absl::StatusOr<std::size_t> count = file.read(std::span(start).subspan(size));
    if (size == 0) NAVD_RETURN_IF_ERROR(count.status());
    added = count.value_or(0);
  }
  return start.substr(0, size);
}

bool holds_nmea_sentence(std::string_view text) {
  const auto capital = [](char c) { return c >= 'A' && c <= 'Z'; };
  for (std::size_t at = text.find('$'); at != std::string_view::npos; at = text.find('$', at + 1)) {
    const std::string_view start = text.substr(at + 1, 6);
    if (start.size() == 6 && start.back() == ',' && std::ranges::all_of(start.substr(0, 5), capital)) return true;
  }
  return false;
}

// A receiver that is set to NMEA still answers commands in UBX. These are NAV-PVT and RXM-RAWX.
bool holds_ubx_measurement(std::string_view bytes) {
  return std::ranges::any_of(std::array{"\xb5\x62\x01\x07", "\xb5\x62\x02\x15"},
                             [&](const char* start) { return bytes.find(start) != std::string_view::npos; });
}

}  // namespace

absl::StatusOr<LogFormat> format_of_log(const std::filesystem::path& path) {
  if (std::error_code ignored; std::filesystem::is_other(path, ignored)) {
    return invalid("{} is a pipe or a device, and a log is read more than once; save it first", path.string());
  }
  NAVD_ASSIGN_OR_RETURN(const std::string bytes, start_of<InputFile>(path));
  if (bytes.empty()) return invalid("{} is empty", path.string());
  if (bytes.starts_with(kUlogMagic)) return LogFormat::kUlog;
  if (bytes.starts_with("PK\x03\x04")) return invalid("{} is a zip archive or a workbook, not a log", path.string());
  if (holds_ubx_frame(bytes) && (holds_ubx_measurement(bytes) || !holds_nmea_sentence(bytes))) return LogFormat::kUbx;

  NAVD_ASSIGN_OR_RETURN(const std::string text, start_of<TextFile>(path));
  const auto holds = [&](const char* part) { return text.find(part) != std::string::npos; };
  if (holds_nmea_sentence(text)) return LogFormat::kNmea;
  if (holds("%") && (holds("latitude(") || holds("x-ecef(") || holds("e-baseline("))) return LogFormat::kPos;
  if (holds("imupath")) return LogFormat::kKfGinsConfig;
  if (holds("RINEX VERSION")) {
    return invalid("{} is RINEX and needs no import: copy it into the recording as rover.obs or rover.nav",
                   path.string());
  }
  if (TableReader::open(path).ok()) {
    return invalid(
        "{} seems to be a table with a header, which needs no import: copy it into the recording as imu.csv, "
        "gnss.csv or the like",
        path.string());
  }
  NAVD_ASSIGN_OR_RETURN(const auto rows, first_number_rows(path));
  if (rows.empty()) {
    return invalid("{} is not NMEA, UBX, RTKLIB .pos with its header, PX4 ULog or KF-GINS text", path.string());
  }
  return is_kf_gins_truth(rows.front()) ? LogFormat::kKfGinsTruth : LogFormat::kKfGinsText;
}

absl::Status import_log(const std::filesystem::path& path, LogFormat format, ImportSink& sink) {
  const Importer& importer = kImporters[static_cast<int>(format)];
  sink.begin(path.string(), importer.name);
  NAVD_RETURN_IF_ERROR(importer.read(path, sink));
  if (sink.took_any()) return absl::OkStatus();
  return invalid("{}: read as {}, it has no fix and no sample that can be used", path.string(), importer.name);
}

}  // namespace navd
