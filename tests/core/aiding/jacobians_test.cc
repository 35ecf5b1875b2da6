#include <gtest/gtest.h>

#include "core/aiding/altimeter.h"
#include "core/aiding/gnss_fix.h"
#include "core/aiding/hold_position.h"
#include "core/aiding/master.h"
#include "core/aiding/no_sideslip.h"
#include "core/aiding/standstill.h"
#include "tests/support/jacobian.h"

namespace navd {
namespace {

using testing::body_of;
using testing::jacobian_matches;
using testing::moving_filter;

// So that terms which vanish at zero are checked too.
void move_added_states(Filter& filter, double by) {
  for (int state = filter.layout().inertial_size; state < filter.size(); ++state) filter.shift(state, by);
}

TEST(Jacobian, GnssPositionAndVelocity) {
  Filter filter = moving_filter();
  GnssFixAid aid({{1.5, -0.7, -2}, 0.1, 0.02, 60, 0.5});
  const GnssFix fix{0, body_of(filter).local.place, Vec3(1, 4, 9).asDiagonal(), Vec3(20, -12, 1)};
  aid.add_states(fix, filter);
  move_added_states(filter, 0.05);
  EXPECT_TRUE(jacobian_matches(filter, [&](const Filter& at) { return aid.position(fix, at, body_of(at)); }));
  EXPECT_TRUE(jacobian_matches(filter, [&](const Filter& at) { return aid.velocity(fix, at, body_of(at)); }));
}

TEST(Jacobian, Altimeter) {
  EXPECT_TRUE(jacobian_matches(moving_filter(),
                               [](const Filter& at) { return altimeter_measurement({0, 790, 1}, body_of(at)); }));
}

TEST(Jacobian, StandstillAndHold) {
  Filter filter = moving_filter();
  const HoldPositionAid hold(Platform::kSea, filter);
  QuietDetector detector;
  detector.add(0.1, {1e-3, 0, 2e-3}, {0, 0, -1});
  detector.close_period();
  EXPECT_TRUE(jacobian_matches(filter, [](const Filter& at) { return zero_velocity_measurement(body_of(at)); }));
  EXPECT_TRUE(
      jacobian_matches(filter, [&](const Filter& at) { return zero_rate_measurement(detector, at, body_of(at)); }));
  EXPECT_TRUE(jacobian_matches(filter, [&](const Filter& at) { return hold.measurement(at, body_of(at)); }));
}

TEST(Jacobian, NoSideslip) {
  Filter filter = moving_filter();
  const NoSideslipAid aid({}, filter);
  move_added_states(filter, 0.02);
  QuietDetector means;
  means.add(0.1, {0.01, -0.02, 0.03}, {0.1, 0.2, -1});
  means.close_period();
  EXPECT_TRUE(jacobian_matches(filter, [&](const Filter& at) { return aid.measurement(means, at, body_of(at)); }));
}

TEST(Jacobian, MasterWithAndWithoutItsRate) {
  Filter filter = moving_filter();
  const MasterSettings settings{.lever_arm_master_m = {18, -4, -6},
                                .mounting_rpy_rad = {0.1, 0.2, 1.5},
                                .match_attitude = true,
                                .flexure_sigma_rad = 1e-3,
                                .delay_sigma_s = 0.05};
  const MasterAid aid(settings, filter);
  const int mounting = aid.lever_arm_state() + 3;
  filter.shift(mounting, Vec3(0.1, -0.15, 0.12));
  const Body body = body_of(filter);
  const Mat3 master_R_body =
      matrix_from_rotation_vector(filter.vector(mounting)) * matrix_from_rpy(settings.mounting_rpy_rad);
  MasterSolution master{0,
                        body.local.place,
                        {21, -11, 1},
                        Quat(body.local.ecef_R_ned.transpose() * body.ecef_R_body * master_R_body.transpose())};
  EXPECT_TRUE(jacobian_matches(filter, [&](const Filter& at) { return aid.position(master, at, body_of(at)); }));
  EXPECT_TRUE(jacobian_matches(filter, [&](const Filter& at) { return aid.attitude(master, at, body_of(at)); }, 1e-4));
  EXPECT_TRUE(jacobian_matches(filter, [&](const Filter& at) { return aid.velocity(master, at, body_of(at)); }));
  master.inertial_rate_master_rad_s = Vec3(0.1, 0.05, -0.2);
  EXPECT_TRUE(jacobian_matches(filter, [&](const Filter& at) { return aid.velocity(master, at, body_of(at)); }));
}

}  // namespace
}  // namespace navd
