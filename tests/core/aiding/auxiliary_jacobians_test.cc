#include <gtest/gtest.h>

#include "core/aiding/auxiliary_aids.h"
#include "tests/support/jacobian.h"

namespace navd {
namespace {

// With the aid's states moved off zero, so that terms which vanish there are checked too.
template <typename Aid, typename Settings>
::testing::AssertionResult aid_matches(const Aid& aid, const typename Aid::Reading& reading, const Settings& settings,
                                       Filter filter, double moved_by = 0.03) {
  for (int state = filter.layout().inertial_size; state < filter.size(); ++state) filter.shift(state, moved_by);
  return testing::jacobian_matches(
      filter, [&](const Filter& at) { return aid.measurement(reading, settings, at, testing::body_of(at)); });
}

TEST(Jacobian, WheelSpeed) {
  Filter filter = testing::moving_filter();
  const WheelSpeedSettings settings{.lever_arm_body_m = {-1.2, 0.8, 0.5}};
  WheelSpeedAid aid;
  aid.add_states(settings, filter);
  for (int state = filter.layout().inertial_size; state < filter.size(); ++state) filter.shift(state, 0.03);
  EXPECT_TRUE(testing::jacobian_matches(filter, [&](const Filter& at) {
    // The acceleration comes from the IMU, and so turns with the attitude's error.
    Body body = testing::body_of(at);
    body.acceleration_ecef_m_s2 = body.ecef_R_body * Vec3(1, -2, 0.5);
    return aid.measurement({0, 22, 0.1}, settings, at, body);
  }));
}

TEST(Jacobian, BodyVelocityOverGroundAndThroughWater) {
  const BodyVelocitySettings settings{.lever_arm_body_m = {8, -1, 3}, .mounting_rpy_rad = {0.1, -0.2, 0.8}};
  for (const BodyVelocity& reading : {BodyVelocity{0, 20, 1, 2, 0.1, false}, BodyVelocity{0, 20, {}, 2, 0.1, true}}) {
    Filter filter = testing::moving_filter();
    BodyVelocityAid aid;
    aid.add_states(reading, settings, filter);
    EXPECT_TRUE(aid_matches(aid, reading, settings, filter));
  }
}

TEST(Jacobian, DualAntenna) {
  Filter filter = testing::moving_filter();
  const DualAntennaSettings settings{.baseline_body_m = Vec3(0.5, 1.5, -0.6)};
  DualAntennaAid aid;
  aid.add_states(settings, filter);
  EXPECT_TRUE(aid_matches(aid, {0, 0.5, 0.01, 0.2, 0.01}, settings, filter));
}

// Its row is that of a reading which fits.
TEST(Jacobian, Magnetometer) {
  Filter filter = testing::moving_filter();
  const MagnetometerSettings settings{.declination_rad = 0.2,
                                      .mounting_rpy_rad = {3, 0.1, 1},
                                      .hard_iron_t = Vec3(4, -3, 6) * kMicrotesla,
                                      .hard_iron_sigma_t = kMicrotesla};
  MagnetometerAid aid;
  aid.add_states(settings, filter);
  const Body body = testing::body_of(filter);
  const Vec3 field_ecef_t = body.local.ecef_R_ned * matrix_from_rpy({0, -1, 0.2}).col(0) * 50 * kMicrotesla;
  const Mat3 ecef_R_sensor = body.ecef_R_body * matrix_from_rpy(settings.mounting_rpy_rad);
  const MagneticField reading{0, ecef_R_sensor.transpose() * field_ecef_t + settings.hard_iron_t, kMicrotesla};
  EXPECT_NEAR(aid.measurement(reading, settings, filter, body).rows[0].residual, 0, 1e-9);
  EXPECT_TRUE(aid_matches(aid, reading, settings, filter, 0));
}

TEST(Jacobian, Barometer) {
  Filter filter = testing::moving_filter();
  const BarometerSettings settings{.lever_arm_body_m = {3, -1, 2}};
  BarometerAid aid;
  const AirPressure reading{0, 92000, 5};
  aid.prepare({0, 92500, 5}, settings, filter);
  aid.prepare(reading, settings, filter);
  EXPECT_TRUE(aid_matches(aid, reading, settings, filter));
}

// This weight is too small beside the attitude's for the checks above to see.
TEST(Jacobian, NorthTurnsAsThePositionMovesEast) {
  Filter filter = testing::moving_filter();
  const Body body = testing::body_of(filter);
  const Vec3 north_ecef = body.local.ecef_R_ned.col(0);
  const Vec3 move_ecef_m = 100 * body.local.ecef_R_ned.col(1);
  Row row;
  add_direction_terms(north_ecef, azimuth_gradient(north_ecef, body), body, row);
  double predicted_rad = 0;
  for (const auto [state, weight] : row.terms()) {
    if (state < kVelocityState) predicted_rad += weight * move_ecef_m[state - kPositionState];
  }
  filter.shift(kPositionState, move_ecef_m);
  const Vec3 seen_ned = testing::body_of(filter).local.ecef_R_ned.transpose() * north_ecef;
  EXPECT_NEAR(predicted_rad / std::atan2(seen_ned.y(), seen_ned.x()), 1, 0.01);  // The model is a sphere.
}

TEST(SpeedAlongAnAxis, IsVagueOnlyIfHeadingAndTrackErrSeparately) {
  const Filter moving = testing::moving_filter();
  const Body body = testing::body_of(moving);
  const auto variance_m2_s2 = [&](double track_turn) {
    const Vec3 turn_rad = 0.1 * body.local.down_ecef();
    Eigen::Vector<double, kNavStates> error;
    error << Vec3::Zero(), track_turn * turn_rad.cross(body.velocity_ecef_m_s), turn_rad;
    Filter filter(moving.shared_layout(), moving.state(), error * error.transpose());
    Ledger ledger;
    const Instant instant;
    return unmodelled_speed_variance(Vec3::Zero(), Fusion(filter, ledger, instant));
  };
  EXPECT_LT(variance_m2_s2(1), 1e-9);
  EXPECT_NEAR(variance_m2_s2(0), (square(20) + square(12)) * 1e-4, 1e-6);
}

TEST(PressureAltitude, MatchesTheStandardAtmospheresTable) {
  for (const auto& [height_m, pressure_pa] :
       {std::pair(0, 101325.0), {1000, 89876.0}, {10000, 26500.0}, {15000, 12112.0}, {30000, 1197.0}}) {
    const PressureAltitude altitude = pressure_altitude(pressure_pa);
    EXPECT_NEAR(altitude.height_m, height_m, 0.5);
    EXPECT_NEAR(pressure_altitude(pressure_pa - 0.01).height_m - altitude.height_m, 0.01 * altitude.m_per_pa, 1e-6);
  }
}

}  // namespace
}  // namespace navd
