#include "core/observability/source_health.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/statistics.h"

namespace navd {
namespace {

// A source is overdue after this many of its usual intervals.
constexpr double kMissedIntervals = 3;
constexpr double kLeastPatienceS = 2;
constexpr double kPatienceWithoutRhythmS = 30;
constexpr double kSlackS = 1e-3;

// Real innovations are correlated, and real noise figures are rough. So a mean NIS has to be both unlikely and off by a
// factor that matters.
constexpr double kLeastRows = 6;
constexpr double kUnlikely = 1e-4;
constexpr double kLargeNis = 2;
constexpr double kSmallNis = 0.25;
constexpr double kWildNis = 9;

constexpr int kNoSensor = -1;

// A sensor goes by the number of its first source.
int sensor_index(Source source) {
  const std::string_view sensor = sensor_of(source);
  if (sensor.empty()) return kNoSensor;
  int first = 0;
  while (sensor_of(static_cast<Source>(first)) != sensor) ++first;
  return first;
}

Consistency consistency_of(const SourceStatus& status) {
  if (status.recent_rows < kLeastRows) return Consistency::kUnknown;
  if (status.recent_nis >= kSmallNis && status.recent_nis <= kLargeNis) return Consistency::kConsistent;
  const int rows = static_cast<int>(std::lround(status.recent_rows));
  const double tail = chi_square_tail(status.recent_nis * rows, rows);
  if (tail < kUnlikely) return Consistency::kTooLarge;
  return tail > 1 - kUnlikely ? Consistency::kTooSmall : Consistency::kConsistent;
}

// All the sources of one sensor.
struct SensorRecord {
  const SourceStatus* newest = nullptr;
  std::optional<double> since_fused_s;
  bool fusing = false;
};

bool still_arriving(const SourceStatus& status, TimeNs now_ns) {
  return status.last_fate != Fate::kFused && (!status.last_fused_ns || status.last_time_ns > *status.last_fused_ns) &&
         to_seconds(now_ns - status.last_time_ns) < kPatienceWithoutRhythmS;
}

HealthReason lost_sensor(std::string_view name, const SensorRecord& sensor, TimeNs now_ns, bool others_fuse) {
  const SourceStatus& newest = *sensor.newest;
  const std::string since = sensor.since_fused_s ? fmt::format("for {:.0f} s", *sensor.since_fused_s) : "yet";
  if (!still_arriving(newest, now_ns)) {
    return {HealthLevel::kDegraded, "sensor_silent", fmt::format("nothing from {} has been fused {}", name, since)};
  }
  // With no other witness, the filter is as likely wrong as the sensor.
  const bool unexplained = newest.last_fate == Fate::kGated && newest.gated_in_a_row >= 3 && !others_fuse;
  return {unexplained ? HealthLevel::kBad : HealthLevel::kDegraded, "sensor_refused",
          fmt::format("nothing from {} has been fused {}; its last measurement was {}: {}", name, since,
                      name_of(newest.last_fate), newest.last_reason)};
}

// For a source whose sensor is being fused, or that has none.
std::optional<HealthReason> source_fault(const SourceStatus& status, const SourceHealth& verdict, TimeNs now_ns) {
  if (is_constraint(status.source)) return std::nullopt;
  if (verdict.overdue && still_arriving(status, now_ns) && status.last_fate != Fate::kUnused) {
    return HealthReason{
        HealthLevel::kDegraded, "source_refused",
        fmt::format("{} keeps being {}: {}", name_of(status.source), name_of(status.last_fate), status.last_reason)};
  }
  if (verdict.overdue || verdict.consistency != Consistency::kTooLarge) return std::nullopt;
  return HealthReason{*verdict.nis > kWildNis ? HealthLevel::kBad : HealthLevel::kDegraded, "innovations_large",
                      fmt::format("the innovations of {} are {:.1f} times as large as expected, so the sigmas may "
                                  "be too small",
                                  name_of(status.source), std::sqrt(*verdict.nis))};
}

SourceHealth judge_source(const SourceStatus& status, TimeNs now_ns, const ObservabilityWindow* window) {
  SourceHealth health{.source = status.source, .consistency = consistency_of(status)};
  if (status.recent_rows > 0) health.nis = status.recent_nis;
  if (status.last_fused_ns) health.since_fused_s = std::max(to_seconds(now_ns - *status.last_fused_ns), 0.0);
  if (is_constraint(status.source)) return health;
  const std::optional<double> usual_s = window != nullptr ? window->usual_interval_s(status.source) : std::nullopt;
  const double patience_s = usual_s ? std::max(kMissedIntervals * *usual_s, kLeastPatienceS) : kPatienceWithoutRhythmS;
  health.overdue = !health.since_fused_s || *health.since_fused_s > patience_s;
  return health;
}

}  // namespace

SourceFindings judge_sources(std::span<const SourceStatus> statuses, TimeNs now_ns, const ObservabilityWindow* window,
                             bool filter_runs) {
  SourceFindings findings;
  std::vector<SourceHealth>& verdicts = findings.sources;
  verdicts.reserve(statuses.size());
  std::array<SensorRecord, kSourceCount> sensors;
  for (std::size_t i = 0; i < statuses.size(); ++i) {
    verdicts.push_back(judge_source(statuses[i], now_ns, window));
    const int index = sensor_index(statuses[i].source);
    if (index == kNoSensor) continue;
    SensorRecord& sensor = sensors[index];
    if (sensor.newest == nullptr || statuses[i].last_time_ns > sensor.newest->last_time_ns)
      sensor.newest = &statuses[i];
    if (const auto since_s = verdicts[i].since_fused_s) {
      sensor.since_fused_s = std::min(*since_s, sensor.since_fused_s.value_or(*since_s));
    }
    sensor.fusing |= !verdicts[i].overdue;
  }

  const bool any_fusing = std::ranges::any_of(sensors, &SensorRecord::fusing);
  for (const SensorRecord& sensor : sensors) {
    if (sensor.newest == nullptr || sensor.fusing) continue;
    // Sound measurements are set aside until there is a filter to take them.
    const double since_s = to_seconds(now_ns - sensor.newest->last_time_ns);
    const bool too_early = !filter_runs || (window != nullptr && since_s + kSlackS >= window->age_s() &&
                                            since_s < kPatienceWithoutRhythmS);
    if (too_early && sensor.newest->last_fate == Fate::kUnused) continue;
    findings.reasons.push_back(lost_sensor(sensor_of(sensor.newest->source), sensor, now_ns, any_fusing));
    findings.all_lost = !any_fusing;
  }
  for (std::size_t i = 0; i < statuses.size(); ++i) {
    const int index = sensor_index(statuses[i].source);
    if (index != kNoSensor && !sensors[index].fusing) continue;
    std::optional<HealthReason> fault = source_fault(statuses[i], verdicts[i], now_ns);
    if (fault) {
      findings.reasons.push_back(*std::move(fault));
    } else if (index != kNoSensor) {
      verdicts[i].overdue = false;  // It is only idle.
    }
  }
  return findings;
}

}  // namespace navd
