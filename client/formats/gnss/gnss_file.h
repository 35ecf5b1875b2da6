// Reads a GNSS file a record at a time: RINEX 2, 3 or 4, or a u-blox UBX log, plain or gzip.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <variant>

#include "core/base/status.h"
#include "core/gnss/observation.h"
#include "core/sensors/readings.h"

namespace navd {

struct GnssRecord {
  std::variant<RawGnssEpoch, GnssNavigationData, GnssFix> content;
  TimeNs time_ns = 0;          // Zero for the terms in a header.
  std::int64_t place = 0;      // The line where it starts, or in a binary file the byte.
  bool second_choice = false;  // An ephemeris for another signal, to use only where there is no other.
};

class GnssFile {
 public:
  enum class Kind { kObservations, kNavigation, kUbx };

  // The kind is told from the content. The error for a file of no such kind says what it seems to be.
  static absl::StatusOr<std::unique_ptr<GnssFile>> open(const std::filesystem::path& path);

  virtual ~GnssFile() = default;

  // Fills `record`, and is false at the end. An error names the place of a damaged record, and reading can go on.
  virtual absl::StatusOr<bool> next(GnssRecord& record) = 0;

  [[nodiscard]] virtual Kind kind() const = 0;
  [[nodiscard]] virtual const std::string& name() const = 0;
  [[nodiscard]] virtual double progress() const = 0;
};

// Receivers delay each signal differently, so all BeiDou satellites of an epoch must be on one: B1I, unless B3I has
// over twice as many. Also drops any second observation of a satellite.
void keep_one_signal_each(RawGnssEpoch& epoch);

// A GPS time as "2020-06-25 00:00:30".
std::string date_text(TimeNs time_ns);

}  // namespace navd
