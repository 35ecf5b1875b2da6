// The Jacobians and the noise of the three celestial measurements.
#include <gtest/gtest.h>

#include "core/aiding/star_altitude.h"
#include "core/aiding/star_attitude.h"
#include "core/aiding/star_fix.h"
#include "core/celestial/catalogue.h"
#include "core/celestial/sky.h"
#include "tests/support/jacobian.h"

namespace navd {
namespace {

class StarMeasurement : public ::testing::Test {
 protected:
  StarMeasurement() {
    for (const char* name : {"x", "y", "z"}) filter_.add_state({name, "rad", 1e-3});
  }

  [[nodiscard]] Sky sky_of(const Filter& filter) const {
    constexpr TimeNs kTimeNs = 1'457'000'000 * kSecondNs;
    Sky sky({}, kTimeNs);
    sky.set_time(kTimeNs, filter.value(states_.ut1));
    return sky;
  }

  // As truly seen from the unshifted filter, and placed on the Earth with the given filter's UT1.
  [[nodiscard]] PositionCircle circle_of(int number, const Filter& filter) const {
    const Star& star = navigational_stars()[number];
    const AltAz seen = alt_az(sky_of(filter_).direction_ecef(star), testing::body_of(filter_).local.ecef_R_ned);
    return {sky_of(filter).direction_ecef(star), seen.altitude_rad, 30 * kArcsecond, number};
  }

  Filter filter_ = testing::moving_filter();
  CelestialStates states_{filter_.add_state({"ut1", "s", 0.5}), filter_.size()};
};

TEST_F(StarMeasurement, AltitudeJacobianMatchesANumericalOne) {
  for (const int number : {0, 12, 37, 49}) {
    EXPECT_TRUE(testing::jacobian_matches(filter_, [&](const Filter& filter) {
      return star_altitude_measurement(circle_of(number, filter), testing::body_of(filter), Mat3::Zero(), states_.ut1);
    })) << number;
  }
}

TEST_F(StarMeasurement, FixJacobianMatchesANumericalOne) {
  EXPECT_TRUE(testing::jacobian_matches(filter_, [&](const Filter& filter) {
    const PositionCircle circles[] = {circle_of(0, filter), circle_of(12, filter), circle_of(37, filter)};
    return star_fix_measurement(solve_fix(circles).value(), testing::body_of(filter), states_.ut1);
  }));
}

TEST_F(StarMeasurement, AttitudeJacobianMatchesANumericalOneOnEitherBase) {
  for (const bool on_vehicle : {false, true}) {
    const CelestialSettings settings{.tracker_on_vehicle = on_vehicle, .tracker_mounting_rpy_rad = {2, -0.4, 1}};
    const Body truth = testing::body_of(filter_);
    const Mat3 gcrs_R_tracker = sky_of(filter_).ecef_R_gcrs().transpose() *
                                (on_vehicle ? truth.ecef_R_body : truth.ecef_R_imu) *
                                matrix_from_rpy(settings.tracker_mounting_rpy_rad);
    const auto measure = [&](const Filter& filter) {
      const Body body = testing::body_of(filter);
      const TrackedAttitude tracked =
          tracked_attitude({0, Quat(gcrs_R_tracker), kArcsecond}, settings, sky_of(filter).ecef_R_gcrs(), body.mount,
                           filter.vector(states_.tracker_mounting));
      return star_attitude_measurement(tracked, body, states_);
    };
    for (const Row& row : measure(filter_).rows) EXPECT_NEAR(row.residual, 0, 1e-12);
    EXPECT_TRUE(testing::jacobian_matches(filter_, measure));
  }
}

TEST_F(StarMeasurement, TrackerIsNoisierAboutItsBoresight) {
  StarAttitude attitude{0, quat_from_rotation_vector({0.3, -1, 2}), 2};
  const auto variances = [&] {
    const TrackedAttitude tracked =
        tracked_attitude(attitude, {.boresight_noise_ratio = 5}, sky_of(filter_).ecef_R_gcrs(), {}, Vec3::Zero());
    return Vec3(rotate_covariance(tracked.ecef_R_tracker.transpose(), tracked.noise_ecef_rad2).diagonal());
  };
  EXPECT_TRUE(variances().isApprox(Vec3(4, 4, 100)));
  attitude.boresight_sigma_rad = 3;
  EXPECT_TRUE(variances().isApprox(Vec3(4, 4, 9)));
}

TEST_F(StarMeasurement, AStarAtTheZenithIsWorthNoMoreThanThePosition) {
  const Body body = testing::body_of(filter_);
  const Vec3 star = (-body.local.down_ecef() + 1e-7 * body.local.ecef_R_ned.col(0)).normalized();
  const Measurement measurement =
      star_altitude_measurement({star, kPi / 2, kArcsecond}, body, Mat3::Identity() * square(5000), kNoState);
  EXPECT_NEAR(std::sqrt(measurement.noise(0, 0)) * kEarthRadiusM, 5000, 50);
}

}  // namespace
}  // namespace navd
