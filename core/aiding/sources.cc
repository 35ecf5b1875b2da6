#include "core/aiding/sources.h"

#include <algorithm>
#include <cmath>

namespace navd {

std::string_view name_of(Fate fate) {
  static constexpr std::array<std::string_view, kFateCount> kNames = {"fused", "gated", "late", "invalid", "unused"};
  return kNames[static_cast<int>(fate)];
}

void SourceStatus::forget_gating() {
  gated_since_ns.reset();
  gated_in_a_row = 0;
  recent_nis = recent_rows = 0;
}

void SourceStatus::record(TimeNs time_ns, Fate fate, std::string_view reason) {
  ++counts[static_cast<int>(fate)];
  last_fate = fate;
  if (time_ns / kSecondNs != last_time_ns / kSecondNs) peak_gate_ratio = 0;
  if (fate == Fate::kFused || fate == Fate::kGated) peak_gate_ratio = std::max(peak_gate_ratio, last_gate_ratio);
  last_time_ns = time_ns;
  if (!reason.empty()) last_reason = reason;
  if (fate == Fate::kFused) {
    last_fused_ns = time_ns;
    gated_since_ns.reset();
    gated_in_a_row = 0;
  } else if (fate == Fate::kGated) {
    if (!gated_since_ns) gated_since_ns = time_ns;
    ++gated_in_a_row;
  }
}

void SourceStatus::record_innovation(const Innovation& innovation, int rows, double gate) {
  constexpr double kRecentRows = 100;
  last_rows = rows;
  last_innovation = innovation;
  last_gate_ratio = static_cast<float>(std::sqrt(std::min(innovation.nis / gate, 1e12)));  // It may be infinite.
  recent_rows = std::min(recent_rows + rows, kRecentRows);
  recent_nis += (std::min(innovation.nis, gate) - recent_nis * rows) / recent_rows;
  if (innovation.nis > gate) return;
  total_nis += innovation.nis;
  total_rows += rows;
}

SourceStatus& SourceTable::operator[](Source source) {
  const auto place = std::ranges::lower_bound(statuses_, source, {}, &SourceStatus::source);
  if (place != statuses_.end() && place->source == source) return *place;
  const auto index = place - statuses_.begin();
  statuses_.reserve(statuses_.size() + 1);  // No more: a bank and its snapshots have many tables.
  return *statuses_.insert(statuses_.begin() + index, SourceStatus{source});
}

void SourceTable::forget_gating() {
  for (SourceStatus& status : statuses_) status.forget_gating();
}

void SourceTable::trust_all() {
  for (SourceStatus& status : statuses_) status.distrusted = false;
}

const SourceStatus& SourceTable::operator[](Source source) const {
  static const SourceStatus kUnheard;
  const auto place = std::ranges::find(statuses_, source, &SourceStatus::source);
  return place == statuses_.end() ? kUnheard : *place;
}

void SourceTable::check_stored(StoredCheck& check) const {
  check.require(std::ranges::is_sorted(statuses_, {}, &SourceStatus::source), "the sources are out of order");
  for (const SourceStatus& status : statuses_) {
    check.require(status.last_rows >= 0 && status.last_rows <= 3, "a measurement has up to three rows");
  }
}

}  // namespace navd
