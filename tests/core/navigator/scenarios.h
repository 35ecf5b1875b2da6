// Scenarios that the navigator's tests vary.
#pragma once

#include "core/simulation/basic_sensors.h"
#include "tests/support/trial.h"

namespace navd::testing {

inline constexpr ImuErrors kMems{
    0.3 * kDegree / kSqrtHour, 150 * kMicroG, 200 * kDegreePerHour, 5000 * kMicroG, 10 * kDegreePerHour / kSqrtHour,
    300 * kMicroG / kSqrtHour, 2000 * kPpm,   2000 * kPpm};
inline constexpr ImuErrors kTactical{
    0.02 * kDegree / kSqrtHour, 30 * kMicroG, kDegreePerHour, 300 * kMicroG, 0, 0, 100 * kPpm, 300 * kPpm};

// Parked for 10 s, then about town for 110 s, with 2 Hz fixes and no initial state.
inline Scenario town_drive(const Schedule& fixes = {.rate_hz = 2, .first_s = 0.004}) {
  Scenario scenario;
  scenario.config.platform = Platform::kLand;
  scenario.config.imu = kMems;
  scenario.config.gnss.lever_arm_body_m = {0.5, -0.2, -1};
  scenario.motion = {.place = {48 * kDegree, 11 * kDegree, 500}, .heading_rad = 2};
  scenario.motion.segments = {{10},
                              {.duration_s = 10, .speed_m_s = 12},
                              {.duration_s = 10, .turn_rad = kPi / 2},
                              {10},
                              {.duration_s = 20, .speed_m_s = 8, .turn_rad = -kPi},
                              {.duration_s = 60, .weave_rad = 0.3}};
  scenario.sensors["gnss"] = gnss_fix_sensor(fixes, {scenario.config.gnss.lever_arm_body_m, {0.3, 0.3, 0.5}, 0.05});
  return scenario;
}

// A slave far from the master of a rolling ship, which turns after a minute. Its mounting is 12 degrees off.
inline Scenario ship_slave(const MasterPlan& master = {.velocity_sigma_m_s = 0.02}, const Schedule& schedule = {10}) {
  Scenario scenario;
  scenario.config.platform = Platform::kSea;
  scenario.config.imu = kTactical;
  scenario.config.master = {
      .lever_arm_master_m = {12, -4, -6}, .velocity_sigma_m_s = 0.02, .mounting_sigma_rad = 10 * kDegree};
  scenario.installation = {{12.3, -4.4, -5.7}, Vec3(8, -10, 12) * kDegree};
  scenario.imu.rate_hz = 50;
  scenario.motion = {.place = {35 * kDegree, 129 * kDegree, 20}, .heading_rad = 1, .speed_m_s = 8};
  scenario.motion.segments = {{60}, {.duration_s = 60, .turn_rad = kPi}, {60}};
  using Axis = Oscillation::Axis;
  scenario.motion.oscillations = {
      {Axis::kRoll, 5 * kDegree, 9}, {Axis::kPitch, 2 * kDegree, 7}, {Axis::kYaw, kDegree, 13}};
  scenario.sensors["master"] = master_sensor(schedule, master);
  return scenario;
}

}  // namespace navd::testing
