#include "core/gnss/front_end.h"

#include <algorithm>
#include <cmath>

#include "core/gnss/orbit.h"
#include "core/gnss/single_point.h"

namespace navd {
namespace {

constexpr std::size_t kEphemeridesPerSatellite = 3;

}  // namespace

GnssFrontEnd::GnssFrontEnd(const RawGnssSettings& settings)
    : settings_(settings), limits_(settings), ephemerides_(kEphemeridesPerSatellite) {}

void GnssFrontEnd::add(const GnssNavigationData& data) {
  if (const auto* ephemeris = std::get_if<Ephemeris>(&data.content)) {
    ephemerides_.add(*ephemeris, last_epoch_ns_.value_or(ephemeris->toe_ns));
  } else if (const auto* klobuchar = std::get_if<KlobucharTerms>(&data.content)) {
    ionosphere_.klobuchar = *klobuchar;
  } else {
    ionosphere_.galileo = std::get<GalileoIonosphereTerms>(data.content);
  }
}

PreparedEpoch GnssFrontEnd::prepare(const RawGnssEpoch& raw) {
  last_epoch_ns_ = raw.time_ns;
  PreparedEpoch epoch{.time_ns = raw.time_ns, .ionosphere = ionosphere_};
  epoch.ranges.reserve(raw.observations.size());
  for (const SatelliteObservation& seen : raw.observations) {
    if (!is_supported(seen.satellite.system)) {
      ++epoch.satellites_skipped;
      continue;
    }
    Range range{.satellite = seen.satellite,
                .signal = seen.signal,
                .pseudorange_m = seen.pseudorange_m,
                .cn0_db_hz = seen.cn0_db_hz,
                .state = seen.state};
    if (seen.doppler_hz) range.range_rate_m_s = -*seen.doppler_hz * kLightSpeedMS / frequency_hz(seen.signal);
    if (seen.cn0_db_hz && *seen.cn0_db_hz < settings_.cn0_mask_db_hz) range.use = SatelliteUse::kWeak;
    epoch.ranges.push_back(range);
  }
  epoch.unstamped_bias_m = stamp_watch_.unstamped_bias_m(raw.time_ns, epoch.ranges);
  for (Range& range : epoch.ranges) {
    if (!range.state) place_satellite(raw.time_ns, epoch.unstamped_bias_m, range);
  }

  // Doppler is several times noisier on the move among reflections than at rest. The fix's own residuals show that,
  // and owe nothing to the filter. A ratio that chance can explain is let be.
  constexpr double kChanceRatio = 1.3;
  epoch.rate_noise_scale = std::sqrt(std::clamp(rate_variance_ratio_ / kChanceRatio, 1.0, 100.0));
  solve_single_point(settings_, limits_, epoch);
  if (!epoch.rates_absurd) {
    const double seen = epoch.rate_scatter * square(epoch.rate_noise_scale);
    rate_variance_ratio_ += (seen - rate_variance_ratio_) * epoch.spare_rates / (epoch.spare_rates + 50);
  }
  return epoch;
}

void GnssFrontEnd::place_satellite(TimeNs time_ns, double unstamped_bias_m, Range& range) const {
  const Ephemeris* ephemeris = ephemerides_.best(range.satellite, time_ns);
  if (ephemeris == nullptr) {
    range.use = SatelliteUse::kNoEphemeris;
  } else if (!is_valid_at(*ephemeris, time_ns)) {
    range.use = SatelliteUse::kStaleEphemeris;
  } else if (!ephemeris->healthy) {
    range.use = SatelliteUse::kUnhealthy;
  } else {
    range.state = state_at_transmission(*ephemeris, range.signal, time_ns, range.pseudorange_m - unstamped_bias_m);
    range.accuracy_m = ephemeris->accuracy_m;
  }
}

}  // namespace navd
