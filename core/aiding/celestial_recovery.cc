#include "core/aiding/celestial_recovery.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/aiding/star_fix.h"
#include "core/base/units.h"

namespace navd {
namespace {

constexpr TimeNs kDoubtLastsNs = 3 * kSecondNs;
constexpr TimeNs kSightKeepsNs = 900 * kSecondNs;
constexpr double kRecentS = 10;

bool fused_recently(const Fusion& fusion, Source source) {
  const std::optional<TimeNs> fused_ns = fusion.status(source).last_fused_ns;
  return fused_ns && to_seconds(fusion.time_ns() - *fused_ns) < kRecentS;
}

bool has_better_position_source(const Fusion& fusion) {
  return fused_recently(fusion, Source::kGnssPosition) || fused_recently(fusion, Source::kPseudorange) ||
         fused_recently(fusion, Source::kMasterPosition);
}

}  // namespace

double sigma_of_state(const Filter& filter, int state) {
  return state == kNoState ? 0 : std::sqrt(filter.covariance(state, state));
}

bool Doubt::raise(TimeNs time_ns) {
  if (count_ == 0) since_ns_ = time_ns;
  count_ = std::min(count_ + 1, 3);
  return count_ == 3 && time_ns - since_ns_ >= kDoubtLastsNs;
}

void move_to_fix(const StarFix& fix, int ut1_state, Fusion& fusion) {
  const Body body = fusion.body();
  Filter& filter = fusion.filter();
  const Vec3 up = -body.local.down_ecef();
  const double height_m = body.local.place.height_m;
  const Vec3 jump_m = ecef_from_geodetic({fix.place.lat_rad, fix.place.lon_rad, height_m}) - body.position_ecef_m;
  const double height_sigma_m = std::sqrt(up.dot(filter.covariance_block(kPositionState) * up));
  const Vec3 axis = up.cross(up_at(fix.place));
  const double turn_rad = std::atan2(axis.norm(), up.dot(up_at(fix.place)));

  // The velocity was known in the level frame, so it turns with the vertical. So does an attitude that gravity gave.
  // Gravity in the wrong direction has spoilt both for some time.
  const Vec3 turn_ecef_rad = axis.normalized() * turn_rad;
  const double spoilt_rad = std::min(turn_rad, 5 * kDegree);
  filter.shift(kVelocityState,
               Vec3(matrix_from_rotation_vector(turn_ecef_rad) * body.velocity_ecef_m_s - body.velocity_ecef_m_s));
  filter.add_covariance(kVelocityState, Mat3::Identity() * (square(kStandardGravity * spoilt_rad * kRecentS) +
                                                            square(std::min(jump_m.norm() / 100, 10.0))));
  if (!fused_recently(fusion, Source::kStarAttitude)) {
    filter.shift(kAttitudeState, turn_ecef_rad);
    filter.add_covariance(kAttitudeState, Mat3::Identity() * square(spoilt_rad));
  }
  fusion.reset_position(
      jump_m,
      fix_covariance_ecef(fix, height_m, height_sigma_m, kUncorrelatedFactor * sigma_of_state(filter, ut1_state)),
      fmt::format("position moved {:.1f} km to a fix from {} stars", jump_m.norm() / 1000, fix.stars));
}

void PositionRecovery::remember(const PositionCircle& circle, bool fused, const Fusion& fusion) {
  Sight& place = *std::ranges::min_element(
      sights_, {}, [&](const Sight& sight) { return sight.circle.channel == circle.channel ? -1 : sight.time_ns; });
  place = {fusion.time_ns(), circle, -fusion.body().local.down_ecef(), fused};
}

void PositionRecovery::review(bool lost, int ut1_state, Fusion& fusion) {
  const auto is_fresh = [&](const Sight& s) { return s.time_ns > 0 && fusion.time_ns() - s.time_ns < kSightKeepsNs; };
  const auto refused = std::ranges::count_if(sights_, [&](const Sight& s) { return is_fresh(s) && !s.fused; });
  if (refused == 0 || has_better_position_source(fusion)) return doubt_.clear();
  const auto just_refused = [&](const Sight& s) { return s.time_ns == fusion.time_ns() && !s.fused; };
  if (std::ranges::none_of(sights_, just_refused)) return;

  const Body& body = fusion.body();
  // A filter that has lost its position can't be trusted for its velocity either.
  const double run_sigma_m_s = 5 + std::sqrt(fusion.filter().covariance_block(kVelocityState).trace());
  std::vector<PositionCircle> circles;
  for (const Sight& sight : sights_) {
    if (!is_fresh(sight)) continue;
    PositionCircle& circle = circles.emplace_back(sight.circle.advanced(sight.up_ecef, -body.local.down_ecef()));
    const double run_sigma_m = run_sigma_m_s * to_seconds(fusion.time_ns() - sight.time_ns);
    circle.sigma_rad = std::hypot(circle.sigma_rad, run_sigma_m / kEarthRadiusM);
  }
  // Two stars always agree. They count only if the filter refuses both, and never from afar.
  const int least_stars = refused == 2 && circles.size() == 2 && !lost ? 2 : 3;
  if (std::ssize(circles) < least_stars) return doubt_.clear();
  const absl::StatusOr<StarFix> fix = solve_fix(circles, {body.local.place, 2 * kDegree});
  if (!fix.ok() || fix->stars < least_stars) return doubt_.clear();
  if (!lost) {
    const double nis = fusion.filter().innovation(star_fix_measurement(*fix, body, ut1_state)).nis;
    if (nis < fusion.gate(2)) return doubt_.clear();
    if (!doubt_.raise(fusion.time_ns())) return;
  }
  move_to_fix(*fix, ut1_state, fusion);
  *this = {};
}

void AttitudeRecovery::review(Fate fate, const Vec3& residual_ecef_rad, const Mat3& covariance_ecef_rad2,
                              Fusion& fusion) {
  if (fate == Fate::kFused) return doubt_.clear();
  const Mat3 correction = matrix_from_rotation_vector(residual_ecef_rad);
  const double change_rad =
      rotation_vector(Mat3(correction * matrix_from_rotation_vector(-last_residual_ecef_rad_))).norm();
  last_residual_ecef_rad_ = residual_ecef_rad;
  const double steady_rad =
      std::min(0.2 * residual_ecef_rad.norm(), kDegree) + 5 * std::sqrt(covariance_ecef_rad2.trace());
  if (change_rad > steady_rad) doubt_.clear();

  // A wrongly mounted tracker would tip gravity into the acceleration. With GNSS the level is known much better.
  const Body& body = fusion.body();
  const Vec3 gravity = gravity_ecef(body.position_ecef_m);
  const Vec3 implied_m_s2 = correction * (body.acceleration_ecef_m_s2 - gravity) + gravity;
  const double slack_m_s2 = has_better_position_source(fusion) ? 0.05 : 0.5;
  if (implied_m_s2.norm() > body.acceleration_ecef_m_s2.norm() + slack_m_s2) return doubt_.clear();

  if (!doubt_.raise(fusion.time_ns())) return;
  const double tipped_m_s2 = (correction * gravity - gravity).norm();
  fusion.filter().add_covariance(kVelocityState, Mat3::Identity() * square(tipped_m_s2 * kRecentS));
  fusion.reset_attitude(
      residual_ecef_rad, covariance_ecef_rad2,
      fmt::format("attitude turned {:.3f} deg to the star tracker's", residual_ecef_rad.norm() / kDegree));
  doubt_.clear();
}

}  // namespace navd
