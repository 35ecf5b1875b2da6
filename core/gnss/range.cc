#include "core/gnss/range.h"

#include <algorithm>
#include <cmath>

namespace navd {
namespace {

// Tracking noise goes as the inverse root of the signal's strength. Multipath grows towards the horizon. A fade passes
// in seconds, so strength has no part in the error that persists.
void set_sigmas(const RawGnssSettings& settings, double sin_elevation, double atmosphere_variance_m2, Range& range) {
  constexpr double kStrongDbHz = 45;
  constexpr double kUsualAccuracyM = 4;  // Broadcast figures below this are floors, and say nothing of the satellite.
  const double lowness = 1 / square(std::max(sin_elevation, 0.05));
  const double weakness =
      range.cn0_db_hz ? std::exp(std::max(kStrongDbHz - *range.cn0_db_hz, 0.0) * (std::numbers::ln10 / 10)) : lowness;
  const double white_scale = std::sqrt(0.25 * lowness + 0.75 * weakness);
  range.view.white_sigma_m = settings.pseudorange_sigma_m * white_scale;
  range.view.rate_sigma_m_s = settings.range_rate_sigma_m_s * white_scale;
  range.view.persistent_sigma_m =
      std::sqrt(square(settings.range_error_sigma_m) * (0.75 + 0.25 * lowness) + atmosphere_variance_m2 +
                std::max(square(range.accuracy_m) - square(kUsualAccuracyM), 0.0));
}

}  // namespace

void view_ranges_from(const Vec3& antenna_ecef_m, TimeNs time_ns, const IonosphereTerms& ionosphere,
                      const RawGnssSettings& settings, std::span<Range> ranges) {
  const LocalFrame local = local_frame_at(antenna_ecef_m);
  const Mat3 ned_R_ecef = local.ecef_R_ned.transpose();
  const Atmosphere atmosphere(ionosphere, local.place, time_ns);
  for (Range& range : ranges) {
    if (!range.state) continue;
    const LineOfSight sight = line_of_sight(*range.state, antenna_ecef_m);
    const Vec3 direction_ned = ned_R_ecef * sight.direction_ecef;
    const double sin_elevation = std::clamp(-direction_ned.z(), -1.0, 1.0);
    range.view = {.elevation_rad = std::asin(sin_elevation),
                  .azimuth_rad = kPi - std::atan2(direction_ned.y(), -direction_ned.x())};

    double atmosphere_variance_m2 = 0;
    if (settings.correct_atmosphere) {
      const Delay high = atmosphere.ionosphere(direction_ned, range.signal);
      const Delay low = atmosphere.troposphere(sin_elevation);
      const double rising_m_s =
          -local.down_ecef().dot(range.state->velocity_ecef_m_s) - sin_elevation * sight.range_rate_m_s;
      range.view.delay_m = high.delay_m + low.delay_m;
      range.view.delay_rate_m_s = atmosphere.troposphere_slope_m(sin_elevation) * rising_m_s / sight.range_m;
      atmosphere_variance_m2 = square(high.sigma_m) + square(low.sigma_m);
    }
    set_sigmas(settings, sin_elevation, atmosphere_variance_m2, range);

    if (range.use == SatelliteUse::kUsed || range.use == SatelliteUse::kBelowMask) {
      range.use =
          range.view.elevation_rad < settings.elevation_mask_rad ? SatelliteUse::kBelowMask : SatelliteUse::kUsed;
    }
  }
}

}  // namespace navd
