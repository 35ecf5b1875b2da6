#include "core/aiding/magnetometer.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>

namespace navd {

void MagnetometerAid::add_states(const MagnetometerSettings& settings, Filter& filter) {
  if (deviation_ == kNoState && settings.deviation_sigma_rad > 0) {
    deviation_ = filter.add_state(
        gauss_markov_state("magnetic_deviation", "rad", settings.deviation_sigma_rad, settings.deviation_time_s));
  }
  if (hard_iron_ == kNoState && settings.hard_iron_sigma_t > 0) {
    hard_iron_ = filter.size();
    for (int axis = 0; axis < 3; ++axis) {
      filter.add_state({std::string("hard_iron_") + "xyz"[axis], "uT", settings.hard_iron_sigma_t / kMicrotesla},
                       settings.hard_iron_t[axis] / kMicrotesla);
    }
  }
}

Vec3 MagnetometerAid::earth_field_ned_t(const MagneticField& reading, const MagnetometerSettings& settings,
                                        const Filter& filter, const Body& body) const {
  const Vec3 own_t = hard_iron_ == kNoState ? settings.hard_iron_t : filter.vector(hard_iron_) * kMicrotesla;
  const Vec3 field_body_t = matrix_from_rpy(settings.mounting_rpy_rad) * (reading.field_t - own_t);
  return body.local.ecef_R_ned.transpose() * (body.ecef_R_body * field_body_t);
}

Measurement MagnetometerAid::measurement(const MagneticField& reading, const MagnetometerSettings& settings,
                                         const Filter& filter, const Body& body) const {
  const Vec3 field_t = earth_field_ned_t(reading, settings, filter, body);
  const double level_t = field_t.head<2>().norm();
  const double north_rad = *settings.declination_rad + (deviation_ == kNoState ? 0 : filter.value(deviation_));
  Measurement result(1);
  Row& row = result.rows[0];
  row.residual = wrap_angle(north_rad - std::atan2(field_t.y(), field_t.x()));
  // The row is that of the field without its noise, as far as that can be told. One that followed either the noise or
  // a heading that is still wrong would seem to look at the hard iron from several sides while the vehicle stands.
  const double noise_rad = 3 * reading.sigma_t / level_t;
  const double azimuth_rad = north_rad - row.residual + std::clamp(row.residual, -noise_rad, noise_rad);
  const double steady_t = held_level_t_ > 0 ? held_level_t_ : level_t;
  const Vec3 expected_t =
      body.local.ecef_R_ned * Vec3(steady_t * std::cos(azimuth_rad), steady_t * std::sin(azimuth_rad), field_t.z());
  const Vec3 gradient = azimuth_gradient(expected_t, body);
  add_direction_terms(expected_t, gradient, body, row);
  if (deviation_ != kNoState) row.add(deviation_, -1);
  if (hard_iron_ != kNoState) {
    const Mat3 ecef_R_sensor = body.ecef_R_body * matrix_from_rpy(settings.mounting_rpy_rad);
    row.add(hard_iron_, ecef_R_sensor.transpose() * gradient * -kMicrotesla);
  }
  result.noise(0, 0) =
      (square(reading.sigma_t) + field_t.squaredNorm() * body.mount.covariance_body_rad2.trace()) / square(level_t);
  return result;
}

// Iron nearby changes the field's strength as well as its direction. A change that lasts becomes the usual.
bool MagnetometerAid::is_disturbed(double strength_t, double doubt_t, TimeNs time_ns) {
  constexpr double kMemoryS = 60;
  constexpr double kSoftIronShare = 0.1;
  const double share = usual_strength_t_ == 0 ? 1 : std::min(to_seconds(time_ns - last_ns_) / kMemoryS, 1.0);
  usual_strength_t_ += (strength_t - usual_strength_t_) * share;
  return std::abs(strength_t - usual_strength_t_) > kSoftIronShare * usual_strength_t_ + doubt_t;
}

// A compass errs differently on each heading, so what was learnt on one fades over a quarter of a turn.
void MagnetometerAid::allow_for_turn(const MagnetometerSettings& settings, Fusion& fusion) {
  const Body& body = fusion.body();
  const double dt_s = std::min(to_seconds(fusion.time_ns() - last_ns_), 10.0);
  turned_rad_ += body.local.down_ecef().dot(body.ecef_R_body * body.rate_body_rad_s) * dt_s;
  if (deviation_ == kNoState || std::abs(turned_rad_) < 3 * kDegree) return;
  const double faded = std::min(std::abs(turned_rad_) / (kPi / 2), 1.0);
  const double room_rad2 = square(settings.deviation_sigma_rad) - fusion.filter().covariance(deviation_, deviation_);
  fusion.filter().add_variance(deviation_, faded * std::max(room_rad2, 0.0));
  turned_rad_ = 0;
}

void MagnetometerAid::apply(const MagneticField& reading, const MagnetometerSettings& settings, Fusion& fusion) {
  const auto refuse = [&](Fate fate, std::string_view why) { fusion.refuse(Source::kMagnetometer, fate, why); };
  if (!settings.declination_rad) return refuse(Fate::kInvalid, "the configuration has no magnetometer.declination_deg");
  Filter& filter = fusion.filter();
  add_states(settings, filter);
  const Vec3 field_t = earth_field_ned_t(reading, settings, filter, fusion.body());
  const double strength_ut = field_t.norm() / kMicrotesla;
  if (strength_ut < 10 || strength_ut > 100) {
    return refuse(Fate::kInvalid, fmt::format("its strength is {:.3g} uT, and the Earth's is 22 to 67: check the unit "
                                              "and magnetometer.hard_iron_ut",
                                              strength_ut));
  }
  if (last_ns_ != 0) allow_for_turn(settings, fusion);
  const bool disturbed =
      is_disturbed(field_t.norm(), 6 * reading.sigma_t + 3 * settings.hard_iron_sigma_t, fusion.time_ns());
  last_ns_ = fusion.time_ns();
  if (disturbed) {
    return refuse(Fate::kUnused, fmt::format("the field is disturbed: its strength is {:.0f} uT, and is usually {:.0f}",
                                             strength_ut, usual_strength_t_ / kMicrotesla));
  }
  const double level_t = field_t.head<2>().norm();
  if (level_t < std::max(0.05 * field_t.norm(), 3 * reading.sigma_t)) {
    return refuse(Fate::kUnused, "the level part of the field is too weak to give a heading");
  }
  if (std::abs(level_t - held_level_t_) > 6 * reading.sigma_t) held_level_t_ = level_t;
  const auto measure = [&] { return measurement(reading, settings, filter, fusion.body()); };
  referee_.fuse(Source::kMagnetometer, std::cref(measure), std::numeric_limits<double>::infinity(), fusion);
}

}  // namespace navd
