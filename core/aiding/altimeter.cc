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

void apply_altimeter(const AltimeterReading& reading, Fusion& fusion) {
  const Measurement measurement = altimeter_measurement(reading, fusion.body());
  // While GNSS holds the height, an altimeter that disagrees is the one in error.
  if (!fusion.held_by_gnss() && fusion.locked_out(Source::kAltimeter) &&
      fusion.filter().innovation(measurement).nis > fusion.gate(1)) {
    const double jump_m = measurement.rows[0].residual;
    const double gated_s = to_seconds(fusion.time_ns() - *fusion.status(Source::kAltimeter).gated_since_ns);
    const Vec3 down = fusion.body().local.down_ecef();
    const Mat3 vertical = down * down.transpose();
    fusion.filter().add_covariance(kPositionState, vertical * square(jump_m) * kSeedInflation);
    fusion.filter().add_covariance(kVelocityState, vertical * std::min(square(jump_m / gated_s), square(30)));
    fusion.announce_reset(
        fmt::format("height moved {:.1f} m to the altimeter, which was gated for {:.1f} s", jump_m, gated_s));
  }
  fusion.fuse(Source::kAltimeter, measurement);
}

}  // namespace navd
