#include "core/aiding/barometer.h"

#include <array>
#include <cmath>

#include "core/aiding/altimeter.h"

namespace navd {

PressureAltitude pressure_altitude(double pressure_pa) {
  struct Layer {
    double base_m;  // Geopotential.
    double pressure_pa;
    double temperature_k;
    double warming_k_m;
  };
  constexpr std::array<Layer, 3> kLayers = {
      {{0, 101325, 288.15, -0.0065}, {11000, 22632.04, 216.65, 0}, {20000, 5474.88, 216.65, 0.001}}};
  constexpr double kScaleHeightMK = 287.05287 / kStandardGravity;
  constexpr double kRadiusM = 6356766;

  Layer layer = kLayers[0];
  for (const Layer& higher : kLayers) {
    if (pressure_pa < higher.pressure_pa) layer = higher;
  }
  const double thinning = std::log(layer.pressure_pa / pressure_pa);
  const double temperature_k = layer.temperature_k * std::exp(layer.warming_k_m * kScaleHeightMK * thinning);
  const double geopotential_m =
      layer.base_m + (layer.warming_k_m == 0 ? kScaleHeightMK * temperature_k * thinning
                                             : (temperature_k - layer.temperature_k) / layer.warming_k_m);
  const double stretch = kRadiusM / (kRadiusM - geopotential_m);
  return {geopotential_m * stretch, square(stretch) * kScaleHeightMK * temperature_k / pressure_pa};
}

void BarometerAid::prepare(const AirPressure& reading, const BarometerSettings& settings, Filter& filter) {
  const PressureAltitude altitude = pressure_altitude(reading.pressure_pa);
  if (bias_ != kNoState) {
    const double climb_m = altitude.height_m - first_altitude_m_;
    if (std::abs(climb_m - held_climb_m_) > 5 * reading.sigma_pa * altitude.m_per_pa) held_climb_m_ = climb_m;
    return;
  }
  first_altitude_m_ = altitude.height_m;
  // The scale error has acted all the way up to here.
  const double sigma_m = std::hypot(settings.bias_sigma_m, settings.scale_sigma * first_altitude_m_);
  bias_ = filter.add_state({"baro_bias", "m", sigma_m, settings.bias_walk_m_sqrt_s});
  if (settings.scale_sigma > 0) scale_ = filter.add_state({"baro_scale", "1", settings.scale_sigma});
}

Measurement BarometerAid::measurement(const AirPressure& reading, const BarometerSettings& settings,
                                      const Filter& filter, const Body& body) const {
  const PressureAltitude altitude = pressure_altitude(reading.pressure_pa);
  const Vec3 up = -body.local.down_ecef();
  const double height_m = body.local.place.height_m + up.dot(body.ecef_R_body * settings.lever_arm_body_m);
  Measurement result(1);
  Row& row = result.rows[0];
  row.residual = altitude.height_m - height_m - filter.value(bias_);
  body.add_position_terms(up, settings.lever_arm_body_m, row);
  row.add(bias_, 1);
  if (scale_ != kNoState) {
    row.residual -= filter.value(scale_) * (altitude.height_m - first_altitude_m_);
    row.add(scale_, held_climb_m_);
  }
  result.noise(0, 0) = square(reading.sigma_pa * altitude.m_per_pa);
  return result;
}

void BarometerAid::apply(const AirPressure& reading, const BarometerSettings& settings, Fusion& fusion) {
  Filter& filter = fusion.filter();
  prepare(reading, settings, filter);
  const Measurement height = measurement(reading, settings, filter, fusion.body());
  // A door, a fan or a tunnel steps the pressure. With GNSS to vouch for the height, the bias takes that.
  if (fusion.held_by_gnss() && fusion.locked_out(Source::kBarometer)) {
    filter.add_variance(bias_, square(10 * height.rows[0].residual));
  }
  recover_height(Source::kBarometer, height, fusion);
  fusion.fuse(Source::kBarometer, height);
}

}  // namespace navd
