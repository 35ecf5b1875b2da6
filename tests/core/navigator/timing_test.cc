// Late, repeated and wrongly stamped input.
#include <gmock/gmock.h>

#include "core/navigator/late_forecast.h"
#include "tests/core/navigator/checks.h"
#include "tests/core/navigator/scenarios.h"

namespace navd::testing {
namespace {

using ::testing::HasSubstr;

void expect_same_bits(const Trial& one, const Trial& other) {
  const Solution a = one.navigator.solution();
  const Solution b = other.navigator.solution();
  ASSERT_TRUE(a.heading_known);
  EXPECT_EQ(ecef_from_geodetic(*a.place), ecef_from_geodetic(*b.place));
  EXPECT_EQ(a.ned_q_body->coeffs(), b.ned_q_body->coeffs());
  EXPECT_EQ(one.navigator.covariance()->matrix, other.navigator.covariance()->matrix);
}

// Fixes stop early, so that all have arrived by the end.
Trial delayed_drive(double first_s, double gnss_latency_s, double altimeter_latency_s) {
  Scenario scenario = town_drive({4, first_s, gnss_latency_s, {{38, 1000}}});
  scenario.sensors["altimeter"] = altimeter_sensor({10, 0, altimeter_latency_s, {{38, 1000}}}, 1);
  Trial trial(scenario, 3);
  trial.run_until(40);
  return trial;
}

TEST(Timing, LateMeasurementsGiveTheSameBitsAsOnTime) {
  for (const double first_s : {0.0, 0.004}) {
    const Trial on_time = delayed_drive(first_s, 0, 0);
    EXPECT_GT(on_time.status(Source::kGnssPosition).count(Fate::kFused), 140);
    for (const auto& [gnss_s, altimeter_s] : {std::pair(0.4, 0.0), {0.005, 0.005}, {0.99, 0.13}, {0.05, 0.7}}) {
      SCOPED_TRACE(::testing::Message() << first_s << " " << gnss_s << " " << altimeter_s);
      const Trial late = delayed_drive(first_s, gnss_s, altimeter_s);
      EXPECT_EQ(late.refused, 0);
      expect_same_bits(on_time, late);
    }
  }
}

TEST(Timing, TheNextLateStampIsForeseenThroughAnOutageAndForgottenInSilence) {
  const auto at = [](double seconds) { return kDayNs + to_nanoseconds(seconds); };
  LateForecast forecast;
  const auto add = [&](const Reading& reading, double seconds, bool late) {
    forecast.add({at(seconds), Source::kImu, reading}, late, at(seconds - 1));
  };
  for (const double seconds : {0.0, 0.5, 1.0, 9.0}) add(GnssFix(), seconds, true);
  add(AltimeterReading(), 9.1, false);
  add(AltimeterReading(), 9.2, false);
  EXPECT_TRUE(forecast.falls_in(at(9.48), at(9.5)));
  add(AltimeterReading(), 9.3, true);
  EXPECT_TRUE(forecast.falls_in(at(9.39), at(9.4)));
  for (const double seconds : {10.4, 10.5, 10.6}) add(AltimeterReading(), seconds, true);
  EXPECT_TRUE(forecast.falls_in(at(10.69), at(10.7)));
}

TEST(Timing, TheWindowIsConfigurableAndOlderFixesAreCountedLate) {
  Scenario scenario = town_drive({.rate_hz = 2, .latency_s = 1.5});
  Trial narrow(scenario, 1);
  narrow.run_until(10);
  EXPECT_GT(narrow.status(Source::kGnssPosition).count(Fate::kLate), 15);
  EXPECT_THAT(narrow.status(Source::kGnssPosition).last_reason, HasSubstr("behind the IMU"));
  EXPECT_FALSE(narrow.navigator.solution().place);

  scenario.config.filter.late_window_s = 2;
  Trial wide(scenario, 1);
  wide.run_until(10);
  EXPECT_EQ(wide.refused, 0);
  EXPECT_TRUE(all_fused(wide, Source::kGnssPosition, 14));
  EXPECT_LT(wide.errors().position_ned_m.norm(), 3);
}

TEST(Timing, RepeatsBadStampsAndWatchingChangeNothing) {
  Trial clean(town_drive(), 2);
  Trial abused(town_drive(), 2);
  int count = 0;
  abused.tamper = [&](Input& input) {
    EXPECT_TRUE(abused.navigator.add(input).ok());
    if (++count % 97 == 0) {
      for (const TimeNs off_ns : {-40 * kSecondNs, 700 * kDayNs}) {
        const TimeNs time_ns = abused.simulation.time_ns() + off_ns;
        EXPECT_FALSE(abused.navigator.add(ImuSample{time_ns}).ok());
        EXPECT_FALSE(abused.navigator.add(GnssFix{time_ns}).ok());
      }
      std::ignore = abused.navigator.covariance();
      std::ignore = abused.navigator.health();
    }
    return true;
  };
  clean.run_until(30);
  abused.run_until(30);
  expect_same_bits(clean, abused);
  EXPECT_TRUE(all_fused(abused, Source::kGnssPosition, 57));
  EXPECT_GE(abused.status(Source::kGnssPosition).count(Fate::kUnused), 60);
  EXPECT_GE(abused.status(Source::kImu).count(Fate::kUnused), 3000);
  EXPECT_GT(abused.status(Source::kImu).count(Fate::kInvalid), 50);
}

TEST(Timing, AWrongFirstStampDoesNotBlockTheRest) {
  Trial trial(town_drive(), 1);
  ASSERT_TRUE(trial.navigator.add(ImuSample{trial.simulation.time_ns() + 900 * kDayNs}).ok());
  trial.run_until(30);
  EXPECT_TRUE(all_fused(trial, Source::kGnssPosition, 55));
  EXPECT_LT(trial.errors().position_ned_m.norm(), 1);
}

Trial drive_without_imu(double from_s, double to_s) {
  Trial trial(town_drive(), 4);
  trial.tamper = [&](const Input& input) {
    const double now_s = trial.simulation.elapsed_s();
    return !std::holds_alternative<ImuSample>(input) || now_s < from_s || now_s > to_s;
  };
  trial.run_until(to_s + 0.1);
  trial.tamper = nullptr;
  return trial;
}

TEST(Timing, AShortImuGapIsFlaggedAndCovered) {
  Trial trial = drive_without_imu(20.8, 21.1);
  EXPECT_THAT(trial.status(Source::kImu).last_reason, HasSubstr("missing"));
  EXPECT_THAT(finding(trial, "imu_gap"), HasSubstr("missing for 0.3"));
  EXPECT_LT(trial.nees(), 28);
  trial.run_until(40);
  EXPECT_TRUE(all_fused(trial, Source::kGnssPosition, 77));
  EXPECT_EQ(trial.navigator.solution().reset_count, 0);
}

TEST(Timing, ALongImuGapAlignsAgain) {
  Trial trial = drive_without_imu(22, 52);
  const std::vector<Reset> resets = trial.navigator.take_resets();
  ASSERT_EQ(resets.size(), 1);
  EXPECT_THAT(resets[0].reason, HasSubstr("jumped by 30"));
  EXPECT_FALSE(trial.navigator.solution().place);
  trial.run_to_end();
  EXPECT_TRUE(all_fused(trial, Source::kGnssPosition, 170));
  EXPECT_LT(trial.errors().attitude_ned_rad.norm(), kDegree);
}

}  // namespace
}  // namespace navd::testing
