// Health against what happens: to the errors of simulated runs, and on a real drive.
#include <gmock/gmock.h>

#include <map>

#include "client/formats/recording.h"
#include "client/formats/scenario/scenario_file.h"
#include "client/formats/vehicle_file.h"
#include "core/observability/priors.h"
#include "proto/convert/config.h"
#include "tests/support/health_lookup.h"
#include "tests/support/paths.h"
#include "tests/support/trial.h"

namespace navd::testing {
namespace {

struct Case {
  const char* name;
  const char* base;
  const char* changes;
  bool heading_observable;
};

void PrintTo(const Case& one, std::ostream* out) { *out << one.name; }

// A run that starts with errors drawn from the priors of the analysis, and is told so.
Scenario from_the_priors(const Case& one) {
  Scenario scenario = load_scenario(one.base, one.changes).value().scenario;
  const NavPriors priors;
  scenario.config.initial.position_sigma_ned_m = priors.position_ned_m;
  scenario.config.initial.velocity_sigma_ned_m_s = priors.velocity_ned_m_s;
  scenario.config.initial.rpy_sigma_rad = priors.attitude_ned_rad;
  scenario.initial = {GivenError(), GivenError(), GivenError()};
  scenario.imu.rate_hz = 50;
  return scenario;
}

// True minus estimated, for the states whose truth the simulator has.
std::map<std::string, double> errors_of(Trial& trial, const Vec3& true_lever_m) {
  const NavigationErrors nav = trial.errors();
  const ImuModel& imu = trial.simulation.imu();
  const Covariance estimates = trial.navigator.covariance().value();
  const std::map<std::string, Vec3> truths = {{"position_", nav.position_ned_m},
                                              {"velocity_", nav.velocity_ned_m_s},
                                              {"attitude_", nav.attitude_ned_rad},
                                              {"gyro_bias_", imu.gyro.bias},
                                              {"accel_bias_", imu.accel.bias},
                                              {"gyro_scale_", imu.gyro.gain.diagonal()},
                                              {"accel_scale_", imu.accel.gain.diagonal()},
                                              {"master_lever_", true_lever_m}};
  std::map<std::string, double> errors;
  for (std::size_t i = 0; i < estimates.names.size(); ++i) {
    const std::string& name = estimates.names[i];
    const auto truth = truths.find(name.substr(0, name.size() - 1));
    if (truth == truths.end()) continue;
    errors[name] =
        truth->second[static_cast<int>(std::string_view("nedxyz").find(name.back()) % 3)] - estimates.values[i];
  }
  return errors;
}

class MonteCarlo : public ::testing::TestWithParam<Case> {};

TEST_P(MonteCarlo, StatesCalledObservableConvergeAndTheOthersDoNot) {
  constexpr int kRuns = 50;
  // The RMS of 50 runs scatters by 10%.
  constexpr double kScatter = 1.35;
  struct Tally {
    RootMeanSquare left;       // The error as a share of the prior.
    RootMeanSquare predicted;  // 1 - degree.
    int called_observable = 0;
  };
  std::map<std::string, Tally> tallies;
  Scenario scenario = from_the_priors(GetParam());
  for (int seed = 1; seed <= kRuns; ++seed) {
    if (const std::optional<MasterSettings>& master = scenario.config.master) {
      scenario.installation.arm_structure_m =
          master->lever_arm_master_m + Random(seed, "lever").normal3(master->lever_arm_sigma_m);
    }
    Trial trial(scenario, seed);
    trial.run_until(60);
    const std::map<std::string, double> errors = errors_of(trial, scenario.installation.arm_structure_m);
    trial.run_until(62);  // The window now ends at 60 s.
    for (const StateObservability& state : trial.navigator.health().observability->states) {
      if (!errors.contains(state.name)) continue;
      Tally& tally = tallies[state.name];
      tally.left.add(errors.at(state.name) / state.prior_sigma);
      tally.predicted.add(1 - state.degree);
      tally.called_observable += state.observable() ? 1 : 0;
    }
  }

  EXPECT_EQ(tallies.at("attitude_d").called_observable, GetParam().heading_observable ? kRuns : 0);
  std::string table;
  for (const auto& [name, tally] : tallies) {
    const double left = tally.left.value();
    table += fmt::format("{:<16} degree {:5.2f}, measured {:5.2f}\n", name, 1 - tally.predicted.value(), 1 - left);
    if (tally.called_observable == kRuns) {
      EXPECT_LT(left, (1 - kObservableDegree) * kScatter) << name;
    } else if (tally.called_observable == 0) {
      EXPECT_GT(left, (1 - kObservableDegree) / kScatter) << name;
    }
    // The degree is also right as a number.
    EXPECT_LT(std::min(left, 1.0), tally.predicted.value() * kScatter + 0.05) << name;
    EXPECT_GT(left, tally.predicted.value() / kScatter - 0.05) << name;
  }
  fmt::print("{}", table);
}

constexpr Case kCases[] = {
    {"slave_in_cruise", "transfer_flight",
     "{motion: [{duration_s: 62}], sensors: {master: {rate_hz: 10, position_sigma_m: 10}}}", false},
    {"slave_in_a_turn", "transfer_flight",
     "{motion: [{duration_s: 15}, {duration_s: 30, turn_deg: 90}, {duration_s: 17}], sensors: {master: {rate_hz: 10, "
     "position_sigma_m: 10}}}",
     true},
    {"slave_on_a_ship", "ship_sonar",
     "{motion: [{duration_s: 15}, {duration_s: 47, turn_deg: 90}], repeat: 1, sensors: {master: {position_sigma_m: "
     "10}}}",
     true},
    {"parked_car", "car", "{motion: [{duration_s: 62}]}", false},
    {"car_in_town", "car", "{}", true},
    {"moored_laser_gyros", "gyrocompass", "{sensors: {gnss: {rate_hz: 10, velocity_sigma_m_s: 0.02}}}", true},
};

INSTANTIATE_TEST_SUITE_P(Health, MonteCarlo, ::testing::ValuesIn(kCases));

std::vector<std::string> manoeuvres_for(const Health& health, std::string_view subject) {
  std::vector<std::string> names;
  for (const Advice& advice : health.advice) {
    if (!advice.subject.starts_with(subject)) continue;
    for (const Advice::Option& option : advice.options) names.push_back(option.manoeuvre);
  }
  return names;
}

TEST(Advice, WhatItNamesMakesHeadingObservableAndWhatItLeavesOutDoesNot) {
  const std::map<std::string, std::string> segments = {
      {"accelerate", "{duration_s: 12, speed_m_s: 224}"},
      {"turn", "{duration_s: 30, turn_deg: 90}"},
      {"roll", "{duration_s: 2, roll_deg: 30}, {duration_s: 4}, {duration_s: 2, roll_deg: 0}"},
      {"hold steady for two minutes", "{duration_s: 120}"}};
  for (const auto& [name, segment] : segments) {
    // The slave is on the roll axis. Off it, a roll is an acceleration too.
    const std::string changes = fmt::format(
        "{{motion: [{{duration_s: 30}}, {}, {{duration_s: 8}}], imu: {{arm_m: [1, 0, 0]}}, "
        "vehicle: {{master: {{lever_arm_m: [1, 0, 0]}}}}}}",
        segment);
    Trial trial(load_scenario("transfer_flight", changes).value().scenario, 1);
    trial.run_until(30);
    const std::vector<std::string> advised = manoeuvres_for(trial.navigator.health(), "heading");
    EXPECT_THAT(advised, ::testing::UnorderedElementsAre("accelerate", "turn"));
    trial.run_to_end();
    const bool named = std::ranges::count(advised, name) > 0;
    EXPECT_EQ(degree_of(trial.navigator.health(), "attitude_d") >= kObservableDegree, named) << name;
    EXPECT_EQ(trial.navigator.solution().attitude_sigma_ned_rad.z() < 2.5 * kDegree, named) << name;
  }
}

TEST(Advice, ALeverArmNeedsRotationUntilItIsLearned) {
  Trial calm(load_scenario("ship_sonar", "{oscillations: ~}").value().scenario, 1);
  calm.run_until(28);
  EXPECT_THAT(manoeuvres_for(calm.navigator.health(), "master lever arm"),
              ::testing::UnorderedElementsAre("turn", "roll"));
  Trial swell(load_scenario("ship_sonar").value().scenario, 1);
  swell.run_until(100);
  EXPECT_THAT(manoeuvres_for(swell.navigator.health(), "master lever arm"), ::testing::IsEmpty());
}

TEST(Health, WheelsAloneDoNotFindNorthInATurn) {
  const char* changes = R"({sensors: {gnss: {outages: [{from_s: 50, to_s: 999}]}},
      motion: [{duration_s: 10}, {duration_s: 8, speed_m_s: 12}, {duration_s: 200, weave_deg: 40, turn_deg: 700}]})";
  Trial trial(load_scenario("car", changes).value().scenario, 1);
  trial.run_until(49);
  EXPECT_GT(degree_of(trial.navigator.health(), "attitude_d"), 0.9);
  trial.run_until(175);
  const Health health = trial.navigator.health();
  ASSERT_GT(trial.status(Source::kNoSideslip).count(Fate::kFused), 500);
  EXPECT_LT(degree_of(health, "attitude_d"), 0.2);
  EXPECT_EQ(health.level, HealthLevel::kDegraded);
  EXPECT_NE(reason_with(health, "sensor_silent"), nullptr);
}

TEST(Health, NamesASensorThatIsWorseThanItSays) {
  for (const double sigma_m_s : {0.25, 0.5}) {
    const std::string changes = fmt::format("{{sensors: {{master: {{velocity_sigma_m_s: {}}}}}}}", sigma_m_s);
    Trial trial(load_scenario("transfer_flight", changes).value().scenario, 1);
    for (int second = 10; second < 100; ++second) {
      trial.run_until(second);
      ASSERT_EQ(reason_with(trial.navigator.health(), "innovations_large") != nullptr, sigma_m_s > 0.25) << second;
    }
  }
}

TEST(Health, RaisesNoAlarmOnASoundRunAndDoesNotDependOnBeingWatched) {
  for (const char* name : {"car", "drone", "ship_camera", "transfer_flight"}) {
    const Scenario scenario = load_scenario(name).value().scenario;
    Trial watched(scenario, 1);
    for (int tenths = 1; tenths <= 1100; ++tenths) {
      watched.run_until(tenths / 10.0);
      const Health health = watched.navigator.health();
      ASSERT_LE(health.level, HealthLevel::kAligning) << name << " at " << tenths << ": " << health.reasons[0].text;
    }
    Trial unwatched(scenario, 1);
    unwatched.run_until(110);
    const Health health = unwatched.navigator.health();
    EXPECT_EQ(health.level, HealthLevel::kGood) << name;
    for (const StateObservability& state : watched.navigator.health().observability->states) {
      EXPECT_EQ(state.degree, degree_of(health, state.name)) << name << " " << state.name;
    }
  }
}

TEST(Health, OfACarParkedForTenMinutesSaysThatHeadingHoldsButIsNotObservable) {
  const char* changes = R"({vehicle: {imu: {gyro_bias_deg_per_h: 1800}}, sensors: {gnss: {outages: ~}},
      motion: [{duration_s: 10}, {duration_s: 8, speed_m_s: 12}, {duration_s: 8, turn_deg: 90},
               {duration_s: 8, speed_m_s: 0}, {duration_s: 600}]})";
  Trial trial(load_scenario("car", changes).value().scenario, 1);
  for (int second = 120; second < 630; second += 5) {
    trial.run_until(second);
    const Health health = trial.navigator.health();
    ASSERT_LT(degree_of(health, "attitude_d"), 0.1) << second;
    ASSERT_EQ(health.level, HealthLevel::kGood) << second << ": " << health.reasons[0].text;
    ASSERT_NE(reason_with(health, "heading_unobservable"), nullptr);
  }
  EXPECT_LT(std::abs(trial.errors().attitude_ned_rad.z()), kDegree);
}

TEST(Health, OfARealCarHasHeadingUnobservableWhileParkedAndObservableOnceItTurns) {
  NAVD_NEEDS_SHARED_DATA();
  RecordingFolder folder{shared_data("recordings/car_rtk")};
  Navigator navigator(from_proto(read_recording_vehicle(folder, std::nullopt).value()).value());
  RecordingReader recording = RecordingReader::open(folder).value();

  int parked_looks = 0;
  bool moved = false;
  std::optional<Quat> ned_q_body_at_first;
  std::optional<TimeNs> turned_ns;
  TimeNs next_look_ns = 0;
  for (RecordingReader::Item item; recording.next(item).value();) {
    ASSERT_TRUE(navigator.add(item.input).ok());
    if (item.time_ns < next_look_ns) continue;
    next_look_ns = item.time_ns + kSecondNs;
    const Solution solution = navigator.solution();
    const Health health = navigator.health();
    if (!health.observability) continue;

    moved = moved || solution.velocity_ned_m_s->value.norm() > 0.2;
    if (!moved) {
      ++parked_looks;
      EXPECT_LT(degree_of(health, "attitude_d"), 0.1);
      EXPECT_LT(health.observability->rank, health.observability->states.size());
      EXPECT_EQ(health.level, HealthLevel::kAligning);
      ASSERT_NE(advice_on(health, "heading"), nullptr);
      EXPECT_EQ(advice_on(health, "heading")->text, "heading is not observable: accelerate or turn");
    }
    if (!solution.heading_known) continue;
    ned_q_body_at_first = ned_q_body_at_first.value_or(*solution.ned_q_body);
    if (!turned_ns && solution.ned_q_body->angularDistance(*ned_q_body_at_first) > 60 * kDegree)
      turned_ns = item.time_ns;
    if (turned_ns && item.time_ns > *turned_ns + 5 * kSecondNs) {
      EXPECT_GE(degree_of(health, "attitude_d"), kObservableDegree);
      EXPECT_EQ(advice_on(health, "heading"), nullptr);
      if (item.time_ns > *turned_ns + 60 * kSecondNs) break;
    }
  }
  EXPECT_GT(parked_looks, 20);
  EXPECT_TRUE(turned_ns);
}

}  // namespace
}  // namespace navd::testing
