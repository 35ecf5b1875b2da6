#include "core/aiding/altimeter.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/aiding/lock_out.h"
#include "core/base/units.h"

namespace navd {

Measurement altimeter_measurement(const AltimeterReading& reading, const Body& body) {
  Measurement measurement(1);
  measurement.rows[0].residual = reading.height_m - body.local.place.height_m;
  measurement.rows[0].add(kPositionState, -body.local.down_ecef());
  measurement.noise(0, 0) = square(reading.sigma_m);
  return measurement;
}

void recover_height(Source source, const Measurement& measurement, Fusion& fusion) {
  // While GNSS holds the height, a sensor that disagrees is the one in error.
  if (fusion.held_by_gnss() || !fusion.locked_out(source) ||
      fusion.filter().innovation(measurement).nis <= fusion.gate(1)) {
    return;
  }
  const double jump_m = measurement.rows[0].residual;
  const double gated_s = fusion.gated_for_s(source);
  const Vec3 down = fusion.body().local.down_ecef();
  const Mat3 vertical = down * down.transpose();
  fusion.filter().add_covariance(kPositionState, vertical * square(jump_m) * kSeedInflation);
  fusion.filter().add_covariance(kVelocityState, vertical * std::min(square(jump_m / gated_s), square(30)));
  fusion.announce_reset(
      fmt::format("height moved {:.1f} m to {}, which was gated for {:.1f} s", jump_m, sensor_of(source), gated_s));
}

void apply_altimeter(const AltimeterReading& reading, Fusion& fusion) {
  const Measurement measurement = altimeter_measurement(reading, fusion.body());
  recover_height(Source::kAltimeter, measurement, fusion);
  fusion.fuse(Source::kAltimeter, measurement);
}

}  // namespace navd
