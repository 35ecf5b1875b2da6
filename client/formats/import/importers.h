// One function for each format of log, and how a log's format is told.
#pragma once

#include "client/formats/import/import_sink.h"

namespace navd {

absl::Status import_nmea(const std::filesystem::path& path, ImportSink& sink);
absl::Status import_ubx(const std::filesystem::path& path, ImportSink& sink);
absl::Status import_pos(const std::filesystem::path& path, ImportSink& sink);
absl::Status import_ulog(const std::filesystem::path& path, ImportSink& sink);
// A file of IMU increments, fixes or truth; and the configuration, with the files that it names.
absl::Status import_kf_gins_text(const std::filesystem::path& path, ImportSink& sink);
absl::Status import_kf_gins_config(const std::filesystem::path& path, ImportSink& sink);

// In the order that they are imported: a truth file may name the week, and other fixes replace those of a UBX log.
enum class LogFormat { kKfGinsTruth, kKfGinsConfig, kKfGinsText, kPos, kUlog, kNmea, kUbx };

// The error for a file of no such format says what it seems to be.
absl::StatusOr<LogFormat> format_of_log(const std::filesystem::path& path);

// Imports one log, and fails if it gives nothing.
absl::Status import_log(const std::filesystem::path& path, LogFormat format, ImportSink& sink);

}  // namespace navd
