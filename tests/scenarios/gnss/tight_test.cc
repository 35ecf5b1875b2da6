// The navigator on simulated raw GNSS.
#include <gmock/gmock.h>

#include <algorithm>
#include <cstdlib>

#include "client/formats/scenario/scenario_file.h"
#include "core/gnss/front_end.h"
#include "tests/support/trial.h"

namespace navd::testing {
namespace {

using ::testing::HasSubstr;

// The canyon's car under open sky, with `sky` laid over its receiver and `receiver` over its settings.
Scenario open_sky(const std::string& sky = "", const std::string& receiver = "") {
  std::map<std::string, std::string> keys = {{"masks", "[]"}, {"faults", "[]"}};
  std::string text = sky;
  for (const auto& [key, none] : keys) {
    if (sky.find(key) == std::string::npos) text += fmt::format("{}{}: {}", text.empty() ? "" : ", ", key, none);
  }
  const std::string changes = fmt::format(
      "{{imu: {{rate_hz: 25, output: increments}}, vehicle: {{platform: air, filter: {{health: false}}, "
      "raw_gnss: {{{}}}}}, sensors: {{raw_gnss: {{{}}}}}}}",
      receiver, text);
  return load_scenario("street_canyon", changes).value().scenario;
}

void tamper_epochs(Trial& trial, std::function<void(RawGnssEpoch&, double elapsed_s)> change) {
  trial.tamper = [&trial, change = std::move(change)](Input& input) {
    if (auto* epoch = std::get_if<RawGnssEpoch>(&input)) {
      change(*epoch, to_seconds(epoch->time_ns - trial.simulation.world().start_ns()));
    }
    return true;
  };
}

std::vector<std::string> excluded_names(const Trial& trial) {
  std::vector<std::string> names;
  const GnssReport report = trial.navigator.gnss().value();
  for (const SatelliteReport& one : report.satellites) {
    if (one.use == SatelliteUse::kExcluded) names.push_back(name_of(one.satellite));
  }
  return names;
}

double horizontal_m(Trial& trial) { return trial.errors().position_ned_m.head<2>().norm(); }

TEST(TightCoupling, CovarianceIsConsistent) {
  const Scenario scenario = open_sky("systems: G");
  ChiSquareSum position, velocity, attitude, ranges, rates;
  for (int seed = 1; seed <= 30; ++seed) {
    Trial trial(scenario, seed);
    trial.run_until(150);
    position.add(trial.nees(0, 3), 3);
    velocity.add(trial.nees(3, 3), 3);
    attitude.add(trial.nees(6, 3), 3);
    ranges.add(trial.status(Source::kPseudorange));
    rates.add(trial.status(Source::kRangeRate));
    EXPECT_LE(trial.status(Source::kPseudorange).count(Fate::kGated), 2U);
    EXPECT_EQ(trial.navigator.solution().reset_count, 0U);
  }
  EXPECT_TRUE(position.consistent());
  EXPECT_TRUE(velocity.consistent());
  EXPECT_TRUE(attitude.consistent());
  EXPECT_NEAR(ranges.mean(), 1, 0.05);
  EXPECT_NEAR(rates.mean(), 1, 0.05);
}

TEST(TightCoupling, StaysHonestWithMoreSatellitesThanStatesAndInACanyon) {
  // Both are cautious by design: see RangeErrorPool.
  const Scenario crowded = open_sky("systems: GEC");
  const Scenario canyon = load_scenario("street_canyon", "{imu: {rate_hz: 25}}").value().scenario;
  for (const Scenario* scenario : {&crowded, &canyon}) {
    ChiSquareSum position;
    for (int seed = 1; seed <= 15; ++seed) {
      Trial trial(*scenario, seed);
      trial.run_until(seed % 2 == 0 ? 134 : 165);
      position.add(trial.nees(0, 3), 3);
    }
    EXPECT_TRUE(position.not_overconfident());
    EXPECT_GT(position.mean(), 0.4);
    fmt::print("Mean NEES of position for each degree of freedom: {:.2f}\n", position.mean());
  }
}

TEST(TightCoupling, FasterEpochsDoNotAverageAwayErrorsThatPersist) {
  const auto sigma_m = [](const std::string& rate) {
    Trial trial(open_sky(rate), 1);
    trial.run_until(60);
    return trial.navigator.solution().position_sigma_ned_m.norm();
  };
  EXPECT_GT(sigma_m("rate_hz: 10") / sigma_m("rate_hz: 1"), 0.9);  // It would be 0.32 for white errors.
}

TEST(TightCoupling, EachSatelliteBelowFourStillHelps) {
  double worse_m = INFINITY;
  for (const int satellites : {0, 1, 2, 3}) {
    // One satellite tells only as much as the clock is steady.
    const Scenario scenario =
        open_sky(fmt::format("systems: G, masks: [{{from_s: 100, most_satellites: {}}}]", satellites),
                 "clock_bias_walk_m_per_sqrt_s: 0.01, clock_drift_walk_m_s_per_sqrt_s: 0.002");
    RootMeanSquare error_m;
    for (int seed = 1; seed <= 6; ++seed) {
      Trial trial(scenario, seed);
      trial.run_until(100);
      const std::uint64_t before = trial.status(Source::kPseudorange).count(Fate::kFused);
      trial.run_until(170);
      EXPECT_GE(trial.status(Source::kPseudorange).count(Fate::kFused) - before, 68U * satellites);
      error_m.add(trial.errors().position_ned_m.norm());
    }
    EXPECT_LT(error_m.value(), worse_m) << satellites;
    worse_m = error_m.value();
  }
}

TEST(TightCoupling, AStepOfTheClockMovesOnlyTheClock) {
  const std::string few = "masks: [{from_s: 70, most_satellites: 1}], ";
  for (const auto& [sky, step_ms] : {std::pair<std::string, double>("", 1), {"", -0.37}, {few, -1}}) {
    Trial steady(open_sky(sky + "systems: GE"), 2);
    Trial stepped(open_sky(fmt::format("{}clock_steps: [{{at_s: 80, step_ms: {}}}]", sky, step_ms)), 2);
    steady.run_until(90);
    stepped.run_until(90);
    EXPECT_LT((stepped.errors().position_ned_m - steady.errors().position_ned_m).norm(), step_ms == -0.37 ? 0.2 : 0.01);
    EXPECT_NEAR(*stepped.navigator.gnss()->clock_bias_m - *steady.navigator.gnss()->clock_bias_m,
                step_ms * kMillisecondM, 0.5);
    EXPECT_EQ(stepped.navigator.gnss()->clock_jumps, 1U);
    EXPECT_EQ(stepped.status(Source::kPseudorange).count(Fate::kFused),
              steady.status(Source::kPseudorange).count(Fate::kFused));
  }
}

TEST(TightCoupling, AMillisecondAddedToAllRangesMovesOnlyTheClock) {
  const Scenario scenario = open_sky("systems: GEC", "pseudorange_sigma_m: 0.2");
  Trial steady(scenario, 2);
  Trial stepped(scenario, 2);
  tamper_epochs(stepped, [](RawGnssEpoch& epoch, double elapsed_s) {
    for (SatelliteObservation& seen : epoch.observations) seen.pseudorange_m += elapsed_s >= 60 ? kMillisecondM : 0;
  });
  steady.run_until(90);
  stepped.run_until(90);
  EXPECT_LT((stepped.errors().position_ned_m - steady.errors().position_ned_m).norm(), 0.01);
  EXPECT_EQ(stepped.navigator.gnss()->clock_jumps, 1U);
  EXPECT_EQ(stepped.status(Source::kPseudorange).count(Fate::kGated), 0U);
}

TEST(TightCoupling, NamesAFaultySatelliteAndTakesItBack) {
  // With four satellites only the filter can tell.
  for (const auto& [sky, coupling] : {std::pair("systems: GE", "coupling: tight"),
                                      {"systems: GE", "coupling: loose"},
                                      {"systems: G, masks: [{from_s: 50, most_satellites: 4}]", "coupling: tight"}}) {
    Trial trial(open_sky(sky, coupling), 3);
    std::string faulty;
    tamper_epochs(trial, [&](RawGnssEpoch& epoch, double elapsed_s) {
      if (elapsed_s < 60 || elapsed_s >= 80) return;
      faulty = name_of(epoch.observations[0].satellite);
      epoch.observations[0].pseudorange_m += 100;
    });
    trial.run_until(79.5);
    EXPECT_THAT(excluded_names(trial), ::testing::ElementsAre(faulty));
    EXPECT_EQ(trial.status(Source::kPseudorange).count(Fate::kGated), 20U);
    EXPECT_LT(trial.nees(0, 3), 16);
    trial.run_until(85);
    EXPECT_TRUE(excluded_names(trial).empty());
    EXPECT_EQ(trial.navigator.solution().reset_count, 0U);
  }
}

TEST(TightCoupling, ProtectionLevelsBoundTheErrorUnderARamp) {
  for (const char* coupling : {"coupling: tight", "coupling: loose"}) {
    for (const double ramp_m_s : {0.1, 0.3, 3.0}) {
      const Scenario scenario =
          open_sky(fmt::format("systems: G, faults: [{{from_s: 30, ramp_m_s: {}}}]", ramp_m_s), coupling);
      RootMeanSquare level_m;
      double worst_share = 0;
      int caught = 0;
      for (int seed = 1; seed <= 6; ++seed) {
        Scenario at_this_hour = scenario;
        at_this_hour.motion.start_ns += seed * 7000 * kSecondNs;  // Each run has another sky.
        Trial trial(at_this_hour, seed);
        for (int second = 10; second < 180; ++second) {
          trial.run_until(second + 0.15);
          const ProtectionLevels levels = trial.navigator.gnss().value().protection.value();
          worst_share = std::max({worst_share, horizontal_m(trial) / levels.horizontal_m,
                                  std::abs(trial.errors().position_ned_m.z()) / levels.vertical_m});
          level_m.add(levels.horizontal_m);
        }
        caught += excluded_names(trial).size() == 1 ? 1 : 0;
      }
      fmt::print("{}, ramp {} m/s: largest error over its level {:.2f}, HPL {:.1f} m RMS, excluded in {} of 6\n",
                 coupling, ramp_m_s, worst_share, level_m.value(), caught);
      EXPECT_LT(worst_share, 1);
      EXPECT_LT(level_m.value(), 40) << "a bound must be of use too";
      EXPECT_GE(caught, ramp_m_s > 0.2 ? 6 : 1);
    }
  }
}

TEST(TightCoupling, RecoversFromAWrongStart) {
  for (const double error_m : {300.0, 60e3}) {
    Scenario scenario = open_sky();
    scenario.initial = {GivenError{Vec3(error_m, 0, 0)}, GivenError{}, GivenError{}};
    Trial trial(scenario, 4);
    trial.run_until(10);
    EXPECT_LT(horizontal_m(trial), 10);
    EXPECT_THAT(trial.navigator.take_resets().at(0).reason, HasSubstr("pseudoranges"));
    trial.run_until(100);
    EXPECT_TRUE(excluded_names(trial).empty());
    EXPECT_LT(trial.nees(), 30);
  }
}

TEST(TightCoupling, RecoversAfterAnOutageWithAnUnmodelledBias) {
  Trial trial(open_sky("outages: [{from_s: 60, to_s: 100}]"), 5);
  trial.run_until(60);
  trial.tamper = [](Input& input) {
    if (auto* sample = std::get_if<ImuSample>(&input)) sample->accel.x() += 0.3 / 25;
    return true;
  };
  trial.run_until(130);
  const std::uint64_t gated = trial.status(Source::kRangeRate).count(Fate::kGated);
  trial.run_until(175);
  EXPECT_LT(horizontal_m(trial), 6);
  EXPECT_LT(trial.status(Source::kRangeRate).count(Fate::kGated) - gated, 20U);
}

TEST(TightCoupling, WorksWithoutDopplerOrWithItsSignWrong) {
  for (const bool wrong_sign : {false, true}) {
    Trial trial(open_sky(), 6);
    tamper_epochs(trial, [&](RawGnssEpoch& epoch, double) {
      for (auto& seen : epoch.observations)
        seen.doppler_hz = wrong_sign ? std::optional(-*seen.doppler_hz) : std::nullopt;
    });
    trial.run_until(120);
    EXPECT_LT(trial.nees(), 30);
    EXPECT_EQ(trial.status(Source::kPseudorange).count(Fate::kGated), 0U);
    EXPECT_THAT(trial.status(Source::kRangeRate).last_reason, HasSubstr(wrong_sign ? "sign" : ""));
  }
}

TEST(TightCoupling, TheClientsSatelliteStatesServeAsEphemeridesDo) {
  Trial broadcast(open_sky(), 7);
  Trial computed(open_sky("gives_states: true"), 7);
  broadcast.run_until(60);
  computed.run_until(60);
  EXPECT_LT((broadcast.errors().position_ned_m - computed.errors().position_ned_m).norm(), 0.01);
}

TEST(TightCoupling, ALongLeverArmIsInRangeAndRate) {
  Scenario scenario = open_sky("perfect: true, lever_arm_m: [8, -3, -5]");
  scenario.config.gnss.lever_arm_body_m = {8, -3, -5};
  Trial trial(scenario, 8);
  trial.run_until(125);
  EXPECT_LT(trial.errors().position_ned_m.norm(), 0.3);
  EXPECT_EQ(trial.status(Source::kRangeRate).count(Fate::kGated), 0U);
}

// One method's errors at whole seconds: with a full sky, and with three, two and one satellite.
struct StudyErrors {
  void add(int second, const Vec3& error_ned_m) {
    const int stretch = second % 540 >= 360 || (second > 540 && second % 540 < 60) ? (second - 360) / 540 + 1 : 0;
    horizontal_m.at(stretch).add(error_ned_m.head<2>().norm());
    for (int axis = 0; axis < 3; ++axis) whole_run_m.at(axis).add(error_ned_m[axis]);
  }
  void print(const char* name) const {
    fmt::print("| {} | {:.1f} | {:.1f} | {:.1f} | {:.1f} | {:.1f} | {:.1f} | {:.1f} |\n", name, horizontal_m[0].value(),
               horizontal_m[1].value(), horizontal_m[2].value(), horizontal_m[3].value(), whole_run_m[0].value(),
               whole_run_m[1].value(), whole_run_m[2].value());
  }

  std::array<RootMeanSquare, 4> horizontal_m;
  std::array<RootMeanSquare, 3> whole_run_m;
};

// NAVD_SEEDS=50 gives the table in docs/gnss.md.
TEST(GnssStudy, TightIsAheadWhereSatellitesAreFew) {
  const char* wanted = std::getenv("NAVD_SEEDS");
  const int seeds = wanted == nullptr ? 8 : std::stoi(wanted);
  Scenario scenario = load_scenario("gnss_study").value().scenario;
  scenario.config.filter.health = false;
  StudyErrors alone, fixes, loose, tight;
  ChiSquareSum tight_position;
  for (int seed = 1; seed <= seeds; ++seed) {
    Scenario at_this_hour = scenario;
    at_this_hour.motion.start_ns += seed * 1700 * kSecondNs;
    Trial trial(at_this_hour, seed);
    Config config = trial.simulation.config();
    config.raw_gnss.coupling = Coupling::kLoose;
    Navigator loosely(config);
    Navigator unaided(config);
    GnssFrontEnd front_end(config.raw_gnss);
    trial.tamper = [&](Input& input) {
      EXPECT_TRUE(loosely.add(input).ok());
      if (const auto* sample = std::get_if<ImuSample>(&input)) return unaided.add(*sample).ok();
      if (const auto* data = std::get_if<GnssNavigationData>(&input)) {
        front_end.add(*data);
      } else if (const std::optional<GnssFix> fix = front_end.prepare(std::get<RawGnssEpoch>(input)).fix) {
        const Truth truth = trial.simulation.world().vehicle(fix->time_ns);
        fixes.add(static_cast<int>((fix->time_ns - at_this_hour.motion.start_ns) / kSecondNs),
                  errors_against(truth, {.time_ns = fix->time_ns, .place = fix->place}).position_ned_m);
      }
      return true;
    };
    for (int second = 1; second <= 1800; ++second) {
      trial.run_until(second);
      const Truth truth = trial.simulation.truth();
      tight.add(second, trial.errors().position_ned_m);
      loose.add(second, errors_against(truth, loosely.solution()).position_ned_m);
      alone.add(second, errors_against(truth, unaided.solution()).position_ned_m);
      if (second == 595 || second == 1675) tight_position.add(trial.nees(0, 3), 3);
    }
  }
  alone.print("INS alone");
  fixes.print("GNSS alone");
  loose.print("Loose");
  tight.print("Tight");
  fmt::print("Tight: mean NEES of position for each degree of freedom {:.2f}\n", tight_position.mean());
  EXPECT_GT(alone.horizontal_m[0].value(), 10e3);
  EXPECT_TRUE(std::isnan(fixes.horizontal_m[1].value())) << "GNSS alone has gaps";
  EXPECT_LT(tight.horizontal_m[1].value(), 0.8 * loose.horizontal_m[1].value());
  EXPECT_LT(tight.horizontal_m[2].value(), loose.horizontal_m[2].value());
  EXPECT_TRUE(tight_position.consistent());
}

}  // namespace
}  // namespace navd::testing
