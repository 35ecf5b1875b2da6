#include "core/gnss/atmosphere.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "core/base/units.h"

namespace navd {
namespace {

constexpr double kDayS = 86'400;
constexpr double kNightDelayM = 5e-9 * kLightSpeedMS;
constexpr double kMappingFloor = 0.002001;

double cubic(const std::array<double, 4>& terms, double x) {
  return terms[0] + x * (terms[1] + x * (terms[2] + x * terms[3]));
}

double zenith_troposphere_m(const Geodetic& place) {
  constexpr double kTropopauseM = 11'000;
  constexpr double kStratosphereScaleM = 6342;
  constexpr double kHumidity = 0.6;
  const double height_m = std::clamp(place.height_m, -500.0, kTropopauseM);
  const double temperature_k = 288.15 - 0.0065 * height_m;
  const double pressure_hpa = 1013.25 * std::pow(temperature_k / 288.15, 5.2559);
  const double celsius = temperature_k - 273.15;
  const double vapour_hpa = kHumidity * 6.112 * std::exp(17.62 * celsius / (243.12 + celsius));
  const double dry_m = 0.0022768 * pressure_hpa / (1 - 0.00266 * std::cos(2 * place.lat_rad) - 2.8e-7 * height_m);
  const double wet_m = 0.002277 * (1255 / temperature_k + 0.05) * vapour_hpa;
  return (dry_m + wet_m) * std::exp(-std::max(place.height_m - kTropopauseM, 0.0) / kStratosphereScaleM);
}

absl::Status check_sizes(const char* name, std::span<const double> terms, std::initializer_list<double> largest) {
  for (std::size_t i = 0; i < terms.size(); ++i) {
    const double limit = largest.begin()[i];
    if (std::isnan(terms[i]) || std::abs(terms[i]) > limit) {
      return invalid("{}[{}]: {} is not from {} to {}", name, i, terms[i], -limit, limit);
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status check_ionosphere(const KlobucharTerms& terms) {
  NAVD_RETURN_IF_ERROR(check_sizes("alpha", terms.alpha, {2e-7, 1e-6, 1e-5, 1e-5}));
  return check_sizes("beta", terms.beta, {3e5, 3e6, 1e7, 1e7});
}

absl::Status check_ionosphere(const GalileoIonosphereTerms& terms) {
  return check_sizes("ai", terms.ai, {512, 4, 0.25});
}

Atmosphere::Atmosphere(const IonosphereTerms& terms, const Geodetic& place, TimeNs time_ns)
    : terms_(terms),
      place_(place),
      ecef_R_ned_(ecef_R_ned_at(place)),
      second_of_day_(to_seconds(time_ns % kDayNs)),
      zenith_troposphere_m_(zenith_troposphere_m(place)) {
  if (terms.klobuchar || !terms.galileo) return;
  const TimeNs new_year_ns = time_from_gps_calendar({gps_calendar(time_ns).year, 1, 1}).value_or(time_ns);
  const double day = std::floor(to_seconds(time_ns - new_year_ns) / kDayS) + 1;
  const auto [a0, a1, a2] = terms.galileo->ai;
  const double flux = std::sqrt(std::abs(a0 * a0 + 1633.33 * a1 * a1 + 4'802'000 * a2 * a2 + 3266.67 * a0 * a2));
  const double year_rad = 2 * kPi / 365.25;
  const double season = 1 + 0.21289 * std::cos(year_rad * (day - 18)) - 0.15414 * std::cos(2 * year_rad * (day - 6));
  ntcm_level_tecu_ = season * (1.41808 + 0.13985 * flux);
  sun_declination_rad_ = 23.44 * kDegree * std::sin(0.9856 * kDegree * (day - 80.7));
}

Delay Atmosphere::ionosphere(const Vec3& direction_ned, GnssSignal signal) const {
  // What a broadcast model misses is largely common to all satellites, and ends up in the receiver's clock.
  constexpr double kMissedShare = 0.3;
  constexpr double kUnmodelledSigmaM = 3;
  const double scale = square(frequency_hz(GnssSignal::kL1) / frequency_hz(signal));
  if (!terms_.klobuchar && !terms_.galileo) {
    const double delay_m = scale * klobuchar_m({}, direction_ned);
    return {delay_m, delay_m * kUnmodelledSigmaM / kNightDelayM};
  }
  const double delay_m =
      scale * (terms_.klobuchar ? klobuchar_m(*terms_.klobuchar, direction_ned) : ntcm_m(direction_ned));
  return {delay_m, kMissedShare * delay_m};
}

// Angles are in semicircles, as in IS-GPS-200.
double Atmosphere::klobuchar_m(const KlobucharTerms& terms, const Vec3& direction_ned) const {
  const double elevation = std::asin(std::clamp(-direction_ned.z(), 0.0, 1.0)) / kPi;
  const double arc = 0.0137 / (elevation + 0.11) - 0.022;
  const Eigen::Vector2d bearing = direction_ned.head<2>().normalized();
  const double lat = std::clamp(place_.lat_rad / kPi + arc * bearing.x(), -0.416, 0.416);
  const double lon = place_.lon_rad / kPi + arc * bearing.y() / std::cos(lat * kPi);
  const double magnetic_lat = lat + 0.064 * std::cos((lon - 1.617) * kPi);

  const double local_s = std::fmod(kDayS / 2 * lon + second_of_day_ + kDayS, kDayS);
  const double phase = 2 * kPi * (local_s - 50'400) / std::max(cubic(terms.beta, magnetic_lat), 72'000.0);
  const double daytime = std::abs(phase) < 1.57 ? 1 - square(phase) / 2 + square(square(phase)) / 24 : 0;
  const double obliquity = 1 + 16 * square(0.53 - elevation) * (0.53 - elevation);
  return obliquity * (kNightDelayM + kLightSpeedMS * std::max(cubic(terms.alpha, magnetic_lat), 0.0) * daytime);
}

// By Galileo's "NTCM G Ionospheric Model Description" (1.0). The pierce point is a vector, so the poles work.
double Atmosphere::ntcm_m(const Vec3& direction_ned) const {
  constexpr double kShellRatio = 6371.0 / (6371 + 450);
  constexpr double kMetresPerTecu = 40.3e16 / square(1575.42e6);
  static const Vec3 kMagneticPole = -ecef_R_ned_at({79.74 * kDegree, -71.78 * kDegree}).col(2);

  const double up = std::clamp(-direction_ned.z(), 0.0, 1.0);
  const double to_shell = std::sqrt(1 / square(kShellRatio) - 1 + up * up) - up;
  const Vec3 pierce = ecef_R_ned_ * (to_shell * direction_ned - Vec3::UnitZ()).normalized();
  const double lat = std::asin(std::clamp(pierce.z(), -1.0, 1.0));
  const double magnetic_lat = std::asin(std::clamp(pierce.dot(kMagneticPole), -1.0, 1.0));
  const double hour_rad = 2 * kPi * second_of_day_ / kDayS + std::atan2(pierce.y(), pierce.x());

  const double daily = 0.92519 * std::cos(hour_rad - 14 * kPi / 12) + 0.16951 * std::cos(2 * hour_rad) +
                       0.00443 * std::sin(2 * hour_rad) + 0.06626 * std::cos(3 * hour_rad) +
                       0.00899 * std::sin(3 * hour_rad);
  const double noon_sun = std::cos(lat - sun_declination_rad_);
  const double sunlight = noon_sun + 0.4 + (noon_sun - 2 * lat / kPi * std::sin(sun_declination_rad_)) * daily;
  const auto crest = [&](double centre_deg, double width_deg) {
    return std::exp(-square((magnetic_lat / kDegree - centre_deg) / width_deg) / 2);
  };
  const double field =
      (1 - 0.38439 * std::cos(magnetic_lat)) * (1 + 1.14023 * crest(16, 12) + 1.20556 * crest(-10, 13));
  const double obliquity = 1 / std::sqrt(1 - square(kShellRatio * std::sin(0.9782 * std::acos(up))));
  return kMetresPerTecu * obliquity * std::max(ntcm_level_tecu_ * sunlight * field, 0.0);
}

Delay Atmosphere::troposphere(double sin_elevation) const {
  constexpr double kMissedShare = 0.05;
  const double delay_m = zenith_troposphere_m_ * 1.001 / std::sqrt(kMappingFloor + square(sin_elevation));
  return {delay_m, kMissedShare * delay_m};
}

double Atmosphere::troposphere_slope_m(double sin_elevation) const {
  return -troposphere(sin_elevation).delay_m * sin_elevation / (kMappingFloor + square(sin_elevation));
}

}  // namespace navd
