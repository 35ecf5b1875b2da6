#include "proto/convert/celestial.h"

#include "core/base/units.h"
#include "core/celestial/catalogue.h"
#include "core/celestial/corrections.h"
#include "proto/convert/fields.h"
#include "proto/convert/settings.h"

namespace navd {
namespace {

constexpr double kLargestStarSigmaArcsec = 36'000;

absl::StatusOr<Star> star_at(const v1::StarCoordinates& place, const std::string& label) {
  FieldCheck check;
  Star star{label,
            check.number("ra_deg", place.ra_deg(), 0, 360) * kDegree,
            check.number("dec_deg", place.dec_deg(), -90, 90) * kDegree,
            check.number("pm_ra_cosdec_mas_yr", place.pm_ra_cosdec_mas_yr(), -2e4, 2e4) * kMilliarcsecond,
            check.number("pm_dec_mas_yr", place.pm_dec_mas_yr(), -2e4, 2e4) * kMilliarcsecond,
            check.number("parallax_mas", place.parallax_mas(), -100, 1000) * kMilliarcsecond};
  if (label.empty()) star.name = fmt::format("RA {:.2f} Dec {:+.2f}", place.ra_deg(), place.dec_deg());
  return check.result(std::move(star));
}

absl::StatusOr<Star> star_of(const v1::StarAltitude& message) {
  FieldCheck check;
  check.text("star", message.star(), 40);
  NAVD_RETURN_IF_ERROR(check.status());
  const bool by_place = message.has_coordinates();
  absl::StatusOr<Star> star = by_place ? star_at(message.coordinates(), message.star()) : find_star(message.star());
  if (star.ok()) return star;
  return prefixed(by_place ? "coordinates." : "star: ", star.status());
}

absl::StatusOr<StarAltitude> altitude_as_read(const v1::SextantReading& message, const Star& star, double sigma_rad) {
  FieldCheck check;
  SextantReading reading{
      check.number("hs_deg", message.hs_deg(), -90, 180) * kDegree,
      check.number("index_correction_arcmin", message.index_correction_arcmin(), -120, 120) * kArcminute,
      check.number("eye_height_m", message.eye_height_m(), 0, 2e4)};
  if (message.has_temperature_c()) {
    reading.air.temperature_c = check.number("temperature_c", message.temperature_c(), -100, 65);
  }
  if (message.has_pressure_hpa()) {
    reading.air.pressure_hpa = check.number("pressure_hpa", message.pressure_hpa(), 0, 1200);
  }
  NAVD_RETURN_IF_ERROR(check.status());
  absl::StatusOr<StarAltitude> altitude = corrected_altitude(star, reading, sigma_rad);
  if (altitude.ok()) return altitude;
  return prefixed("hs_deg: ", altitude.status());
}

SettingTable celestial_table(CelestialSettings& settings) {
  return {{"coupling", &settings.coupling},
          {"tracker_mounting_rpy_deg", &settings.tracker_mounting_rpy_rad, -360, 360, kDegree},
          {"tracker_mounting_sigma_deg", &settings.tracker_mounting_sigma_rad, 0, 5, kDegree},
          {"tracker_on_vehicle", &settings.tracker_on_vehicle},
          {"boresight_noise_ratio", &settings.boresight_noise_ratio, 0.1, 1000},
          {"ut1_minus_utc_s", &settings.earth.ut1_minus_utc_s, -kLargestUt1MinusUtcS, kLargestUt1MinusUtcS},
          {"ut1_sigma_s", &settings.ut1_sigma_s, 0, 60}};
}

}  // namespace

absl::StatusOr<StarAttitude> from_proto(const v1::StarAttitude& message) {
  FieldCheck check;
  StarAttitude attitude{check.time("time_ns", message.time_ns()),
                        check.quaternion("gcrs_q_tracker", message.gcrs_q_tracker()),
                        check.sigma("sigma_arcsec", message.sigma_arcsec(), kLargestStarSigmaArcsec) * kArcsecond};
  if (message.has_boresight_sigma_arcsec()) {
    attitude.boresight_sigma_rad =
        check.sigma("boresight_sigma_arcsec", message.boresight_sigma_arcsec(), kLargestStarSigmaArcsec) * kArcsecond;
  }
  return check.result(attitude);
}

absl::StatusOr<StarAltitude> from_proto(const v1::StarAltitude& message) {
  NAVD_ASSIGN_OR_RETURN(Star star, star_of(message));
  FieldCheck check;
  const double sigma_rad = check.sigma("sigma_arcsec", message.sigma_arcsec(), kLargestStarSigmaArcsec) * kArcsecond;
  if (message.has_reading()) {
    absl::StatusOr<StarAltitude> altitude = altitude_as_read(message.reading(), star, sigma_rad);
    check.nested("reading", altitude.status());
    NAVD_RETURN_IF_ERROR(check.status());
    return altitude;
  }
  check.that(message.has_altitude_deg(), "altitude_deg", "is required unless there is a reading");
  const double altitude_rad = check.number("altitude_deg", message.altitude_deg(), -90, 90) * kDegree;
  return check.result(StarAltitude{std::move(star), altitude_rad, sigma_rad});
}

absl::StatusOr<StarSights> from_proto(const v1::StarSights& message) {
  FieldCheck check;
  StarSights sights{check.time("time_ns", message.time_ns())};
  const int count = message.altitudes_size();
  if (count < 1 || count > kMostStarAltitudes) {
    check.fail("altitudes", fmt::format("has {} entries, and needs 1 to {}", count, kMostStarAltitudes));
  }
  for (int i = 0; i < count && check.ok(); ++i) {
    absl::StatusOr<StarAltitude> altitude = from_proto(message.altitudes(i));
    if (!altitude.ok()) return prefixed(fmt::format("altitudes[{}].", i), altitude.status());
    sights.altitudes.push_back(*std::move(altitude));
  }
  return check.result(std::move(sights));
}

absl::StatusOr<CelestialSettings> from_proto(const v1::CelestialConfig& message) {
  NAVD_ASSIGN_OR_RETURN(CelestialSettings settings, read_settings(message, celestial_table));
  if (message.has_ut1_minus_utc_s() && !message.has_ut1_sigma_s()) settings.ut1_sigma_s = 0;
  const auto& pole = message.polar_motion_arcsec();
  if (pole.empty()) return settings;
  if (pole.size() != 2) return invalid("polar_motion_arcsec: has {} numbers, not 2", pole.size());
  FieldCheck check;
  settings.earth.pole_x_rad = check.number("polar_motion_arcsec", pole[0], -2, 2) * kArcsecond;
  settings.earth.pole_y_rad = check.number("polar_motion_arcsec", pole[1], -2, 2) * kArcsecond;
  return check.result(settings);
}

void to_proto(const StarAttitude& attitude, v1::StarAttitude* out) {
  out->set_time_ns(attitude.time_ns);
  to_proto(attitude.gcrs_q_tracker, out->mutable_gcrs_q_tracker());
  out->set_sigma_arcsec(attitude.sigma_rad / kArcsecond);
  if (attitude.boresight_sigma_rad) out->set_boresight_sigma_arcsec(*attitude.boresight_sigma_rad / kArcsecond);
}

void to_proto(const StarAltitude& altitude, v1::StarAltitude* out) {
  const Star& star = altitude.star;
  out->set_star(star.name);
  out->set_altitude_deg(altitude.altitude_rad / kDegree);
  out->set_sigma_arcsec(altitude.sigma_rad / kArcsecond);
  if (is_built_in(star)) return;
  v1::StarCoordinates& place = *out->mutable_coordinates();
  place.set_ra_deg(star.ra_rad / kDegree);
  place.set_dec_deg(star.dec_rad / kDegree);
  place.set_pm_ra_cosdec_mas_yr(star.pm_ra_cosdec_rad_yr / kMilliarcsecond);
  place.set_pm_dec_mas_yr(star.pm_dec_rad_yr / kMilliarcsecond);
  place.set_parallax_mas(star.parallax_rad / kMilliarcsecond);
}

void to_proto(const StarSights& sights, v1::StarSights* out) {
  out->set_time_ns(sights.time_ns);
  for (const StarAltitude& altitude : sights.altitudes) to_proto(altitude, out->add_altitudes());
}

void to_proto(const CelestialSettings& settings, v1::CelestialConfig* out) {
  write_settings(settings, celestial_table, out);
  // The sigma's default depends on whether UT1-UTC is given.
  if (settings.ut1_sigma_s == 0) {
    out->set_ut1_minus_utc_s(settings.earth.ut1_minus_utc_s);
    out->clear_ut1_sigma_s();
  } else if (out->has_ut1_minus_utc_s()) {
    out->set_ut1_sigma_s(settings.ut1_sigma_s);
  }
  if (settings.earth.pole_x_rad != 0 || settings.earth.pole_y_rad != 0) {
    out->add_polar_motion_arcsec(settings.earth.pole_x_rad / kArcsecond);
    out->add_polar_motion_arcsec(settings.earth.pole_y_rad / kArcsecond);
  }
}

void to_proto(const CelestialReport& report, v1::CelestialReport* out) {
  out->set_time_ns(report.time_ns);
  out->set_coupling(to_proto(report.coupling));
  for (const CelestialReport::Sight& sight : report.sights) {
    v1::CelestialReport::Sight& entry = *out->add_sights();
    entry.set_star(sight.star);
    entry.set_altitude_deg(sight.altitude_rad / kDegree);
    entry.set_azimuth_deg(sight.azimuth_rad / kDegree);
    entry.set_residual_arcsec(sight.residual_rad / kArcsecond);
    entry.set_fused(sight.fused);
    entry.set_reason(sight.reason);
  }
  if (report.fix) {
    v1::CelestialReport::Fix& fix = *out->mutable_fix();
    fix.set_lat_deg(report.fix->lat_rad / kDegree);
    fix.set_lon_deg(report.fix->lon_rad / kDegree);
    fix.set_major_m(report.fix->ellipse.major_m);
    fix.set_minor_m(report.fix->ellipse.minor_m);
    fix.set_major_azimuth_deg(report.fix->ellipse.major_azimuth_rad / kDegree);
  }
  out->set_no_fix_reason(report.no_fix_reason);
  out->set_ut1_minus_utc_s(report.ut1_minus_utc_s);
  out->set_ut1_sigma_s(report.ut1_sigma_s);
}

}  // namespace navd
