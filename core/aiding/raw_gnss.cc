#include "core/aiding/raw_gnss.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace navd {
namespace {

// A satellite that the single-point fix or the last epoch excluded stays out until it is this close.
constexpr double kReadmitSigmas = 2.5;

// The views of a fix are as good as any. Those of a failed one may be from the wrong place.
bool needs_view(const PreparedEpoch& epoch, const Vec3& position_ecef_m) {
  return !epoch.single_point &&
         (!epoch.viewed_from_ecef_m || (*epoch.viewed_from_ecef_m - position_ecef_m).norm() > 100);
}

// Those nearest to the median come first. They pin the clock down before a faulty one meets the gate.
template <typename Residual>
std::vector<const Range*> soundest_first(const std::vector<const Range*>& ranges, Residual residual_of) {
  if (ranges.size() < 2) return ranges;
  std::vector<ClockReading> readings;
  std::vector<std::pair<double, const Range*>> ranked;
  readings.reserve(ranges.size());
  ranked.reserve(ranges.size());
  for (const Range* range : ranges) {
    readings.push_back({residual_of(*range), 0, 0});
    ranked.emplace_back(readings.back().value, range);
  }
  const double middle = median_of(readings).value;
  for (auto& entry : ranked) entry.first = std::abs(entry.first - middle);
  std::ranges::sort(ranked);
  std::vector<const Range*> sorted(ranges.size());
  std::ranges::transform(ranked, sorted.begin(), [](const auto& entry) { return entry.second; });
  return sorted;
}

}  // namespace

RawGnssAid::RawGnssAid(const RawGnssSettings& settings, const Vec3& lever_arm_body_m)
    : settings_(settings), limits_(settings), lever_arm_body_m_(lever_arm_body_m) {}

void RawGnssAid::apply(const PreparedEpoch& epoch, Fusion& fusion) {
  if (!needs_view(epoch, fusion.body().position_ecef_m)) return fuse(epoch, fusion);
  PreparedEpoch viewed = epoch;
  viewed.view_from(fusion.body().position_of(lever_arm_body_m_), settings_);
  fuse(viewed, fusion);
}

void RawGnssAid::fuse(const PreparedEpoch& epoch, Fusion& fusion) {
  Ranges ranges;
  ranges.reserve(epoch.ranges.size());
  for (const Range& range : epoch.ranges) {
    if (range.is_candidate()) {
      ranges.push_back(&range);
    } else {
      fusion.refuse(Source::kPseudorange, Fate::kUnused,
                    fmt::format("{}: {}", name_of(range.satellite), name_of(range.use)));
    }
  }
  if (!ranges.empty()) {
    follow_clock(epoch, ranges, fusion);
    if (leaked_) purge_leak(ranges, fusion);
    fuse_pseudoranges(antenna_at(epoch, fusion), ranges, fusion);
    fusion.settle();
    const bool rates_agree = fuse_range_rates(epoch, antenna_at(epoch, fusion), ranges, fusion);
    fusion.settle();

    // One or two bad satellites among many are outvoted. Against a fix that checks itself, a quarter is too many.
    const auto refused = std::ranges::count_if(
        ranges, [this](const Range* range) { return range->use == SatelliteUse::kUsed && is_excluded(*range); });
    const bool checked = epoch.single_point && epoch.single_point->position_fit.redundancy > 0;
    const bool ranges_agree =
        checked ? refused < 2 || 4 * refused < std::ssize(ranges) : 2 * refused < std::ssize(ranges);
    const TimeNs patience_ns = (checked ? 3 : 15) * kSecondNs;
    if (position_quarrel_.lasts(!ranges_agree, epoch.time_ns, patience_ns)) recover_position(epoch, ranges, fusion);
    if (velocity_quarrel_.lasts(!rates_agree, epoch.time_ns, 2 * kSecondNs)) recover_velocity(epoch, ranges, fusion);
  }
  make_report(epoch, fusion);
}

Antenna RawGnssAid::antenna_at(const PreparedEpoch& epoch, const Fusion& fusion) const {
  const double early_s = clock_.started() ? epoch.early_s(fusion.filter().value(clock_.bias_state())) : 0;
  return {fusion.body(), lever_arm_body_m_, early_s};
}

void RawGnssAid::follow_clock(const PreparedEpoch& epoch, const Ranges& ranges, Fusion& fusion) {
  const Antenna antenna = antenna_at(epoch, fusion);
  const Mat3 position_m2 = fusion.filter().covariance_block(kPositionState);
  const Mat3 velocity_m2_s2 = fusion.filter().covariance_block(kVelocityState);
  std::vector<ClockReading> biases;
  std::vector<ClockReading> drifts;
  biases.reserve(ranges.size());
  drifts.reserve(ranges.size());
  for (const Range* range : ranges) {
    const LineOfSight sight = antenna.sight_of(*range);
    const Vec3& along = sight.direction_ecef;
    biases.push_back({range->residual_m(sight), square(range->view.sigma_m()) + along.dot(position_m2 * along),
                      time_scale_of(range->satellite.system)});
    if (range->range_rate_m_s && !epoch.rates_absurd) {
      drifts.push_back(
          {range->rate_residual_m_s(sight), square(range->view.rate_sigma_m_s) + along.dot(velocity_m2_s2 * along), 0});
    }
  }
  clock_.follow(settings_, std::sqrt(fusion.gate(1)), biases, drifts, fusion.filter());
}

bool RawGnssAid::is_excluded(const Range& range) const {
  return std::ranges::find(excluded_, range.satellite) != excluded_.end();
}

void RawGnssAid::fuse_pseudoranges(const Antenna& antenna, const Ranges& ranges, Fusion& fusion) {
  Ranges trusted = ranges;
  std::erase_if(trusted, [this](const Range* range) { return is_excluded(*range); });
  range_errors_.assign(settings_, fusion.time_ns(), trusted, fusion.filter());

  std::vector<SatelliteId> excluded;
  for (const Range* range : soundest_first(ranges, [&](const Range& one) {
         return one.residual_m(antenna.sight_of(one)) -
                clock_.bias_m(fusion.filter(), time_scale_of(one.satellite.system));
       })) {
    if (!fuse_pseudorange(antenna, *range, fusion)) excluded.push_back(range->satellite);
  }
  excluded_ = std::move(excluded);
}

bool RawGnssAid::fuse_pseudorange(const Antenna& antenna, const Range& range, Fusion& fusion) {
  // The test leaves out the satellite's own error state, which would follow a slow ramp and hide it.
  PseudorangeStates states = clock_.states(time_scale_of(range.satellite.system));
  const Innovation whole = fusion.filter().innovation(pseudorange_measurement(range, antenna, fusion.filter(), states));
  const bool suspect = range.use == SatelliteUse::kExcluded || is_excluded(range);
  if (whole.nis > square(suspect ? kReadmitSigmas : limits_.fault_sigmas)) {
    fusion.refuse(
        Source::kPseudorange, Fate::kGated,
        fmt::format("{} is excluded: its range is off by {:.1f} m", name_of(range.satellite), whole.residual[0]));
    exclude(range, fusion.filter());
    return false;
  }

  states.range_error = range_errors_.state_of(range.satellite);
  Measurement measurement = pseudorange_measurement(range, antenna, fusion.filter(), states);
  if (states.range_error == kNoState) {
    measurement.noise(0, 0) += square(range.view.persistent_sigma_m) * (range_errors_.whitening() - 1);
  }
  if (fusion.fuse(Source::kPseudorange, measurement, name_of(range.satellite)) == Fate::kFused) return true;
  exclude(range, fusion.filter());
  return false;
}

void RawGnssAid::exclude(const Range& range, const Filter& filter) {
  const int state = range_errors_.state_of(range.satellite);
  if (state != kNoState && std::abs(filter.value(state)) > 2 * range.view.persistent_sigma_m) leaked_ = range.satellite;
  range_errors_.release(range.satellite);
}

// A slow fault drags the position along until it is caught, and that would linger as long as range errors persist. Once
// the single-point fix confirms the culprit, there are enough others to settle the position afresh.
void RawGnssAid::purge_leak(const Ranges& ranges, Fusion& fusion) {
  const auto culprit = std::ranges::find(ranges, leaked_, &Range::satellite);
  if (culprit == ranges.end() || (*culprit)->use != SatelliteUse::kExcluded) return;
  const double doubt_m = 30 * (*culprit)->view.sigma_m();
  fusion.filter().add_covariance(kPositionState, Mat3::Identity() * square(doubt_m));
  clock_.forget_biases(3 * doubt_m, fusion.filter());
  range_errors_.forget_all(fusion.filter());
  excluded_ = {*leaked_};
  leaked_.reset();
}

// Tracking loops and multipath hold a Doppler error for about a second. Taken as white, faster epochs would make the
// filter follow integrated Doppler, and drift with it, against the pseudoranges.
double RawGnssAid::doppler_widening(TimeNs time_ns) const {
  return report_ ? 1 / std::clamp(to_seconds(time_ns - report_->time_ns), 0.01, 1.0) : 1;
}

// True unless half of them are gated.
bool RawGnssAid::fuse_range_rates(const PreparedEpoch& epoch, const Antenna& antenna, const Ranges& ranges,
                                  Fusion& fusion) const {
  Ranges rates;
  rates.reserve(ranges.size());
  for (const Range* range : ranges) {
    if (!range->range_rate_m_s) continue;
    if (is_excluded(*range)) {
      fusion.refuse(Source::kRangeRate, Fate::kUnused, name_of(range->satellite) + " is excluded");
    } else if (epoch.rates_absurd) {
      fusion.refuse(Source::kRangeRate, Fate::kInvalid, "no velocity fits the Dopplers; check their sign and unit");
    } else {
      rates.push_back(range);
    }
  }
  const double drift_m_s = fusion.filter().value(clock_.drift_state());
  const double widening = doppler_widening(epoch.time_ns);
  std::size_t gated = 0;
  for (const Range* range : soundest_first(
           rates, [&](const Range& one) { return one.rate_residual_m_s(antenna.sight_of(one)) - drift_m_s; })) {
    Measurement measurement = range_rate_measurement(*range, antenna, fusion.filter(), clock_.drift_state());
    measurement.noise(0, 0) *= widening;
    gated += fusion.fuse(Source::kRangeRate, measurement, name_of(range->satellite)) == Fate::kGated ? 1 : 0;
  }
  return gated == 0 || 2 * gated < rates.size();
}

bool RawGnssAid::Quarrel::lasts(bool disagrees, TimeNs time_ns, TimeNs patience_ns) {
  if (epochs == 0) since_ns = time_ns;
  epochs = disagrees ? epochs + 1 : 0;
  if (epochs < 3 || time_ns - since_ns < patience_ns) return false;
  epochs = 0;
  return true;
}

void RawGnssAid::recover_position(const PreparedEpoch& epoch, const Ranges& ranges, Fusion& fusion) {
  const Antenna antenna = antenna_at(epoch, fusion);
  double doubt_m = 100;
  for (const Range* range : ranges) {
    const double bias_m = clock_.bias_m(fusion.filter(), time_scale_of(range->satellite.system));
    if (is_excluded(*range))
      doubt_m = std::max(doubt_m, std::abs(range->residual_m(antenna.sight_of(*range)) - bias_m));
  }
  if (const std::optional<SinglePoint>& point = epoch.single_point) {
    const Vec3 error_m = point->position_ecef_m - antenna.position_ecef_m;
    doubt_m += error_m.norm();
    fusion.reset_position(error_m, kSeedInflation * point->position_fit.covariance,
                          fmt::format("the position was {:.0f} m from what the pseudoranges say", error_m.norm()));
    // The velocity has been making up for the position, or is why it went astray.
    recover_velocity(epoch, ranges, fusion);
    recovery_.escalate(fusion, Source::kPseudorange);
    // The vertical is another one there.
    fusion.filter().add_covariance(kAttitudeState, Mat3::Identity() * std::min(square(doubt_m / kEarthRadiusM), 0.1));
    if (error_m.norm() > 100e3) fusion.restart("the pseudoranges put the vehicle over 100 km away");
  } else if (ranges.size() > 1) {
    fusion.reset_position(Vec3::Zero(), Mat3::Identity() * square(doubt_m),
                          "the few pseudoranges in view have long disagreed with the position");
  }
  clock_.forget_biases(3 * doubt_m, fusion.filter());
  range_errors_.forget_all(fusion.filter());
  excluded_.clear();
}

void RawGnssAid::recover_velocity(const PreparedEpoch& epoch, const Ranges& ranges, Fusion& fusion) {
  const Antenna antenna = antenna_at(epoch, fusion);
  if (epoch.single_point && epoch.single_point->velocity_fit) {
    const RangeFit& fit = *epoch.single_point->velocity_fit;
    const Vec3 error_m_s = fit.correction - antenna.velocity_ecef_m_s;
    if (error_m_s.dot(fit.covariance.inverse() * error_m_s) > fusion.gate(3)) {
      fusion.reset_velocity(error_m_s, fit.covariance,
                            fmt::format("the velocity was {:.1f} m/s from what Doppler says", error_m_s.norm()));
      recovery_.escalate(fusion, Source::kRangeRate);
    } else {
      fusion.filter().add_covariance(kVelocityState, fit.covariance);
    }
  } else if (ranges.size() > 1) {
    // Without a fix there is nothing to move to. Growing doubt lets the rates back in, sooner or later.
    const Mat3 doubt_m2_s2 = fusion.filter().covariance_block(kVelocityState);
    fusion.filter().add_covariance(kVelocityState, Mat3::Identity() * (1 + doubt_m2_s2.trace()));
  }
  clock_.forget_drift(fusion.filter());
}

}  // namespace navd
