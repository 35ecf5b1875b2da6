#include "core/aiding/dual_antenna.h"

#include <cmath>

namespace navd {

void DualAntennaAid::add_states(const DualAntennaSettings& settings, Filter& filter) {
  if (mounting_ != kNoState || settings.mounting_sigma_rad == 0) return;
  mounting_ = filter.add_state({"baseline_yaw", "rad", settings.mounting_sigma_rad});
  filter.add_state({"baseline_pitch", "rad", settings.mounting_sigma_rad});
}

Measurement DualAntennaAid::measurement(const DualAntenna& reading, const DualAntennaSettings& settings,
                                        const Filter& filter, const Body& body) const {
  const Vec3 declared = settings.baseline_body_m->normalized();
  const Vec3 right_body = declared.head<2>().isZero() ? Vec3::UnitY() : Vec3::UnitZ().cross(declared).normalized();
  const Vec3 right = body.ecef_R_body * right_body;
  const Vec3 above = body.ecef_R_body * right_body.cross(declared);
  Vec3 line = body.ecef_R_body * declared;
  if (mounting_ != kNoState) line += right * filter.value(mounting_) + above * filter.value(mounting_ + 1);
  const Vec3 line_ned = body.local.ecef_R_ned.transpose() * line;

  Measurement result(0);
  const auto add_row = [&](double residual_rad, const Vec3& gradient, double sigma_rad) {
    result.noise(result.size, result.size) =
        square(sigma_rad) + gradient.squaredNorm() * body.mount.covariance_body_rad2.trace();
    Row& row = result.rows[result.size++];
    row.residual = residual_rad;
    add_direction_terms(line, gradient, body, row);
    if (mounting_ == kNoState) return;
    row.add(mounting_, gradient.dot(right));
    row.add(mounting_ + 1, gradient.dot(above));
  };
  const Vec3 sideways = azimuth_gradient(line, body);
  add_row(wrap_angle(reading.heading_rad - std::atan2(line_ned.y(), line_ned.x())), sideways,
          reading.heading_sigma_rad);
  if (reading.pitch_rad && reading.pitch_sigma_rad) {
    add_row(*reading.pitch_rad - std::atan2(-line_ned.z(), line_ned.head<2>().norm()),
            sideways.normalized().cross(line) / line.squaredNorm(), *reading.pitch_sigma_rad);
  }
  return result;
}

void DualAntennaAid::apply(const DualAntenna& reading, const DualAntennaSettings& settings, Fusion& fusion) {
  if (!settings.baseline_body_m) {
    return fusion.refuse(Source::kDualAntenna, Fate::kInvalid, "the configuration has no dual_antenna.baseline_m");
  }
  const Body& body = fusion.body();
  if (body.local.down_ecef().cross(body.ecef_R_body * settings.baseline_body_m->normalized()).norm() < 0.2) {
    return fusion.refuse(Source::kDualAntenna, Fate::kUnused, "one antenna is nearly above the other");
  }
  Filter& filter = fusion.filter();
  add_states(settings, filter);
  // A receiver gives up wrong ambiguities well within this time.
  constexpr double kPatienceS = 30;
  const auto measure = [&] { return measurement(reading, settings, filter, fusion.body()); };
  referee_.fuse(Source::kDualAntenna, std::cref(measure), kPatienceS, fusion);
}

}  // namespace navd
