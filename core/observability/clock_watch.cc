#include "core/observability/clock_watch.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/base/units.h"

namespace navd {

std::string likely_clock_mistake(double ahead_s, TimeNs now_ns) {
  constexpr double kUnixToGpsS = 315964800;
  constexpr double kToleranceS = 1.2;
  const double leap_s = gps_minus_utc_s(now_ns);
  const double size_s = std::abs(ahead_s);
  if (leap_s > 2 * kToleranceS && std::abs(size_s - leap_s) < kToleranceS) {
    return fmt::format(": that is GPS time minus UTC, so {} stamps are probably in UTC",
                       ahead_s < 0 ? "those" : "the IMU's");
  }
  if (std::abs(size_s - kUnixToGpsS) < 60) return ": one of the two probably counts Unix time";
  const auto is_multiple = [&](double span_s) {
    return size_s > span_s / 2 && std::abs(std::remainder(size_s, span_s)) < 30;
  };
  if (is_multiple(to_seconds(kWeekNs))) return ": that is whole weeks, so a week number is probably wrong or missing";
  if (size_s < 15 * kHour && is_multiple(kHour / 2)) return ": one of the two is probably in local time";
  return "";
}

void ClockWatch::refused(Source source, TimeNs ahead_ns, TimeNs now_ns) {
  auto run = std::ranges::find(runs_, source, &Run::source);
  if (run == runs_.end()) run = runs_.insert(run, {source});
  const double ahead_s = to_seconds(ahead_ns);
  // Stamps that run away from an IMU whose time stands still say nothing of the clocks.
  if (source != Source::kImu && run->count > 0 && now_ns == run->last_ns) {
    run->stalled_s = ahead_s - run->ahead_s;
    return;
  }
  run->stalled_s = 0;
  // While the IMU itself is refused its time stands still, and the first step says how far it went.
  if (run->count == 0 || (source != Source::kImu && std::abs(ahead_s - run->ahead_s) > 2)) *run = {source, 0, ahead_s};
  if (source != Source::kImu) run->ahead_s = std::max(run->ahead_s, ahead_s);
  run->count = std::min(run->count, 100) + 1;
  run->last_ns = now_ns;
}

void ClockWatch::accepted(Source source) {
  if (!runs_.empty()) std::erase_if(runs_, [&](const Run& run) { return run.source == source; });
}

void ClockWatch::report(TimeNs now_ns, std::vector<HealthReason>& findings) const {
  const auto stalled = std::ranges::find_if(
      runs_, [&](const Run& run) { return run.last_ns == now_ns && run.ahead_s > 0 && run.stalled_s > 1; });
  if (stalled != runs_.end() && std::ranges::count(runs_, Source::kImu, &Run::source) == 0) {
    // A clock that was off before is no part of the silence.
    const double silent_s = stalled->stalled_s + (stalled->count == 1 ? stalled->ahead_s : 0);
    findings.push_back(
        {HealthLevel::kBad, "imu_silent",
         fmt::format("the IMU has been silent for {:.0f} s by the stamps of {}, so the solution is that old", silent_s,
                     name_of(stalled->source))});
  }
  for (const Run& run : runs_) {
    if (run.count < 3 || now_ns - run.last_ns > 30 * kSecondNs) continue;
    const std::string cause = likely_clock_mistake(run.ahead_s, now_ns);
    const double size_s = std::abs(run.ahead_s);
    if (run.source == Source::kImu) {
      findings.push_back({HealthLevel::kBad, "imu_time",
                          fmt::format("the IMU's time went {} by {:.1f} s, and its samples are refused until it is "
                                      "mended or the vehicle is reset{}",
                                      run.ahead_s < 0 ? "back" : "on", size_s, cause)});
      continue;
    }
    const bool may_be_slow = cause.empty() && run.ahead_s < 0 && size_s < 10;
    findings.push_back({HealthLevel::kDegraded, "clock_offset",
                        fmt::format("{} is stamped about {:.{}f} s {} the IMU{}", name_of(run.source), size_s,
                                    size_s < 10 ? 1 : 0, run.ahead_s < 0 ? "behind" : "ahead of",
                                    may_be_slow ? ": if it only arrives late, raise filter.late_window_s" : cause)});
  }
}

}  // namespace navd
