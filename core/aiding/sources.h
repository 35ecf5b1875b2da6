// The fate of every measurement, in one kind of record for all sources.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/stored.h"
#include "core/filter/measurement.h"
#include "core/geo/time.h"
#include "core/sensors/source.h"

namespace navd {

enum class Fate {
  kFused,
  kGated,    // It disagrees with the filter.
  kLate,     // It is older than the late-data window.
  kInvalid,  // It can't be true.
  kUnused,   // It is sound, but a duplicate or of no use at present.
};
inline constexpr int kFateCount = static_cast<int>(Fate::kUnused) + 1;

// In lower case.
std::string_view name_of(Fate fate);

struct SourceStatus {
  Source source = Source::kImu;
  std::array<std::uint64_t, kFateCount> counts = {};
  Fate last_fate = Fate::kUnused;
  TimeNs last_time_ns = 0;
  std::string last_reason;  // For the last measurement that wasn't fused.
  std::optional<TimeNs> last_fused_ns;
  std::optional<TimeNs> gated_since_ns;  // The start of an unbroken run of gated measurements.
  int gated_in_a_row = 0;
  bool distrusted = false;  // It has proved wrong, and is set aside until it proves right. That outlasts the filter.

  int last_rows = 0;
  Innovation last_innovation;
  // The mean NIS for each row over about the last 100 rows, gated ones capped at the gate: 1 when the noise is as
  // stated. `recent_rows` is how many rows that mean is worth.
  double recent_nis = 0;
  double recent_rows = 0;
  // An innovation's size over the gate: the last, and the largest in the second of `last_time_ns`.
  float last_gate_ratio = 0;
  float peak_gate_ratio = 0;
  // Over all fused measurements.
  double total_nis = 0;
  std::uint64_t total_rows = 0;

  [[nodiscard]] std::uint64_t count(Fate fate) const { return counts[static_cast<int>(fate)]; }
  [[nodiscard]] bool fused_since(TimeNs time_ns) const { return last_fused_ns && *last_fused_ns >= time_ns; }
  void forget_gating();
  void record(TimeNs time_ns, Fate fate, std::string_view reason = {});
  void record_innovation(const Innovation& innovation, int rows, double gate);

  NAVD_STORED(source, counts, last_fate, last_time_ns, last_reason, last_fused_ns, gated_since_ns, gated_in_a_row,
              last_rows, last_innovation, recent_nis, recent_rows, total_nis, total_rows, last_gate_ratio,
              peak_gate_ratio, distrusted);
};

// Holds only the sources that were heard from, since it is copied with each snapshot.
class SourceTable {
 public:
  // Adding a source moves the others.
  SourceStatus& operator[](Source source);
  const SourceStatus& operator[](Source source) const;
  // For a new filter, which the last one's quarrels don't concern.
  void forget_gating();
  // For a new start that was asked for, since the installation may have been mended.
  void trust_all();
  [[nodiscard]] const std::vector<SourceStatus>& heard() const { return statuses_; }

 private:
  std::vector<SourceStatus> statuses_;  // In the order of Source.

  NAVD_STORED(statuses_);
  void check_stored(StoredCheck& check) const;
};

}  // namespace navd
