// The backward pass: against a filter that carries its first errors along, and against the truth in simulation.
#include "core/smoother/smoother.h"

#include <algorithm>
#include <map>

#include "core/simulation/gnss_receiver.h"
#include "core/smoother/hindsight.h"
#include "tests/core/navigator/scenarios.h"

namespace navd::testing {
namespace {

class MemoryTape : public Tape {
 public:
  Place append(std::span<const double> more) override {
    numbers.insert(numbers.end(), more.begin(), more.end());
    return std::ssize(numbers) - std::ssize(more);
  }
  bool read(Place first, std::span<double> out) override {
    if (first + std::ssize(out) > std::ssize(numbers)) return false;
    std::copy_n(numbers.begin() + first, out.size(), out.begin());
    return true;
  }

  std::vector<double> numbers;
};

struct SmoothedTrial : Trial {
  SmoothedTrial(const Scenario& scenario, std::uint64_t seed, double rate_hz = 1)
      : Trial(scenario, seed), track(tape, rate_hz) {
    navigator.record_to(track);
  }

  // Runs on to a time, and smooths all so far.
  void smooth_until(double end_s) {
    while (simulation.elapsed_s() < end_s - 1e-9) {
      step();
      const TimeNs now_ns = simulation.time_ns();
      if (forward.empty() || now_ns / track.period_ns != forward.back().time_ns / track.period_ns) {
        forward.push_back(navigator.solution());
        truths.push_back(simulation.truth());
      }
    }
    rows.clear();
    EXPECT_TRUE(smooth(track, [&](const Solution& row) { rows.push_back(row); }).ok());
    EXPECT_TRUE(std::ranges::equal(rows, forward, {}, &Solution::time_ns, &Solution::time_ns));
  }

  [[nodiscard]] NavigationErrors errors_at(std::size_t row) const { return errors_against(truths[row], rows.at(row)); }

  MemoryTape tape;
  Track track;
  std::vector<Truth> truths;
  std::vector<Solution> forward;
  std::vector<Solution> rows;
};

// One sum for each of the nine sigmas at each chosen row, so that each sum's terms are independent.
class Honesty {
 public:
  void add(const SmoothedTrial& trial, std::initializer_list<int> rows) {
    for (const int row : rows) {
      const NavigationErrors errors = trial.errors_at(row);
      const Solution& solution = trial.rows[row];
      Eigen::Matrix<double, 9, 1> ratios;
      ratios << errors.position_ned_m.cwiseQuotient(solution.position_sigma_ned_m),
          errors.velocity_ned_m_s.cwiseQuotient(solution.velocity_ned_m_s->sigma),
          errors.attitude_ned_rad.cwiseQuotient(solution.attitude_sigma_ned_rad);
      for (int i = 0; i < 9; ++i) sums_[{row, i}].add(square(ratios[i]), 1);
    }
  }

  // Constraints on land allow for more than a simulated car does, so there the sigmas may be too wide.
  void expect(bool may_be_wide = false) const {
    constexpr double kTail = 1e-4;
    for (const auto& [key, sum] : sums_) {
      EXPECT_TRUE(may_be_wide ? sum.not_overconfident(kTail) : sum.consistent(kTail))
          << "row " << key.first << ", state " << key.second;
    }
  }

 private:
  std::map<std::pair<int, int>, ChiSquareSum> sums_;
};

Scenario drive_with_outage(Platform platform, double latency_s = 0) {
  Scenario scenario = town_drive({.rate_hz = 2, .first_s = 0.004, .latency_s = latency_s, .outages = {{35, 55}}});
  scenario.config.platform = platform;
  scenario.config.filter.health = false;
  scenario.imu.rate_hz = 50;
  return scenario;
}

// A filter that copies its errors at the start learns of them what a backward pass must find.
TEST(Hindsight, AgreesWithStatesThatWereCopiedAndCarriedAlong) {
  MemoryTape tape;
  Filter filter(kMems, {{kEarthRadiusM, 0, 0}}, NavCovariance::Identity() * 1e-2);
  const int drift = filter.add_state({"drift", "m/s", 0.5, 0.1});
  const int clock = filter.add_state({.name = "clock", .sigma = 2, .walk_per_sqrt_s = 0.3, .rate_state = drift});
  const int fading = filter.add_state(gauss_markov_state("fading", "m", 1, 3));
  const std::array<int, 3> blocks = {kVelocityState, kAccelBiasState, drift};
  std::array<int, 3> copies = {};
  for (int i = 0; i < 3; ++i) copies[i] = filter.add_copy(blocks[i], {});
  filter.record_on(Trail(tape));
  filter.record_row({});

  Random random(1);
  int anchor = kNoState;
  for (int k = 0; k < 30; ++k) {
    filter.advance({0.1, Vec3(0.01, 0.02, -0.03), Vec3(0.98, 0.1 * std::sin(k), 0.05)});
    filter.propagate();
    if (k == 5) anchor = filter.add_copy(kPositionState, {});
    if (k == 12) filter.reset_state(clock, 0, 3);
    if (k == 20) filter.reset_block(kPositionState, Mat3::Identity());
    Measurement measurement(1 + k % 3);
    measurement.noise << 0.2, 0.05, 0, 0.05, 0.1, 0.02, 0, 0.02, 0.3;
    for (int i = 0; i < measurement.size; ++i) {
      Row& row = measurement.rows[i];
      row.residual = random.normal(0.3);
      row.add(kPositionState + i, 1);
      row.add(i == 0 ? clock : fading, 1);
      if (anchor != kNoState) row.add(anchor + i, -0.5);
    }
    filter.update(measurement);
    filter.settle();
  }

  Hindsight hindsight;
  TapeRecord record;
  for (record.before = filter.trail().last(); record.kind != TapeRecord::Kind::kOpen;) {
    ASSERT_TRUE(record.read(tape, record.before));
    if (record.kind <= TapeRecord::Kind::kUpdate) hindsight.undo(record);
  }
  const SmoothedError error = hindsight.error(record.states, record.numbers);
  for (int i = 0; i < 9; ++i) {
    const int state = blocks[i / 3] + i % 3;
    const int copy = copies[i / 3] + i % 3;
    EXPECT_NE(filter.value(copy), 0);
    EXPECT_NEAR(error.mean[state], filter.value(copy), 1e-9) << i;
    EXPECT_NEAR(error.covariance(state, state), filter.covariance(copy, copy), 1e-9) << i;
  }
}

TEST(Smoother, IsHonestDuringTheSearchForTheHeadingAndInAnOutage) {
  for (const Platform platform : {Platform::kAir, Platform::kLand}) {
    Honesty honesty;
    RootMeanSquare forward_m;
    RootMeanSquare smoothed_m;
    for (int seed = 1; seed <= 20; ++seed) {
      Scenario scenario = drive_with_outage(platform);
      scenario.motion.heading_rad = seed;
      SmoothedTrial trial(scenario, seed);
      trial.smooth_until(70);
      ASSERT_FALSE(trial.forward[5].heading_known);
      ASSERT_EQ(trial.rows[5].stage, Stage::kNavigating);
      honesty.add(trial, {5, 14, 30, 45, 54, 69});
      forward_m.add(errors_against(trial.truths[54], trial.forward[54]).position_ned_m.norm());
      smoothed_m.add(trial.errors_at(54).position_ned_m.norm());
    }
    honesty.expect(platform == Platform::kLand);
    EXPECT_LT(smoothed_m.value(), forward_m.value() / 3);
  }
}

TEST(Smoother, IsHonestWithRawGnssWhoseSatellitesComeAndGo) {
  Scenario scenario = drive_with_outage(Platform::kAir);
  scenario.config.raw_gnss = {.coupling = Coupling::kTight, .range_error_states = 12};
  scenario.sensors["gnss"] =
      raw_gnss_sensor({.latency_s = 0.1}, {.lever_arm_body_m = scenario.config.gnss.lever_arm_body_m,
                                           .masks = {{.when = {30, 45}, .most_satellites = 3}},
                                           .clock_steps = {{25}}});
  Honesty honesty;
  for (int seed = 1; seed <= 10; ++seed) {
    SmoothedTrial trial(scenario, seed);
    trial.smooth_until(55);
    honesty.add(trial, {8, 25, 40});
    EXPECT_LT(trial.rows[44].position_sigma_ned_m.norm(), trial.forward[44].position_sigma_ned_m.norm());
  }
  honesty.expect(true);
}

TEST(Smoother, KnowsAMastersLeverArmFromTheStart) {
  Honesty honesty;
  for (int seed = 1; seed <= 8; ++seed) {
    const Scenario scenario = ship_slave();
    SmoothedTrial trial(scenario, seed);
    trial.smooth_until(80);
    honesty.add(trial, {3, 40});
    const Estimate lever = *trial.rows[1].master_lever_arm_m;
    EXPECT_LT((lever.value - trial.rows.back().master_lever_arm_m->value).norm(), 1e-3);
    EXPECT_LT(lever.sigma.norm(), trial.forward[1].master_lever_arm_m->sigma.norm() / 5);
  }
  honesty.expect(true);
}

TEST(Smoother, LateFixesGiveTheSameRowsAsTimelyOnes) {
  SmoothedTrial timely(drive_with_outage(Platform::kLand), 1, 10);
  SmoothedTrial late(drive_with_outage(Platform::kLand, 0.7), 1, 10);
  timely.smooth_until(40);
  late.smooth_until(40);
  EXPECT_GT(late.tape.numbers.size(), timely.tape.numbers.size());
  for (std::size_t i = 0; i < timely.rows.size(); ++i) {
    ASSERT_EQ(TrackRow{timely.rows[i]}.numbers(), TrackRow{late.rows[i]}.numbers()) << i;
  }
}

TEST(Smoother, LeavesNoStepsAtMeasurementsAndTheForwardPassAsItIs) {
  SmoothedTrial trial(drive_with_outage(Platform::kAir), 2, 50);
  trial.smooth_until(60);
  ASSERT_TRUE(trial.forward[750].heading_known);
  double largest_step_m = 0;
  for (std::size_t i = 750; i < trial.rows.size(); ++i) {
    const Vec3 step_m = trial.errors_at(i).position_ned_m - trial.errors_at(i - 1).position_ned_m;
    largest_step_m = std::max(largest_step_m, step_m.norm());
  }
  EXPECT_LT(largest_step_m, 0.01);

  Trial plain(drive_with_outage(Platform::kAir), 2);
  plain.run_until(60);
  EXPECT_EQ(plain.navigator.covariance()->matrix, trial.navigator.covariance()->matrix);
  EXPECT_EQ(TrackRow{plain.navigator.solution()}.numbers(), TrackRow{trial.rows.back()}.numbers());
}

TEST(Smoother, CarriesNothingBackOverARestart) {
  SmoothedTrial trial(drive_with_outage(Platform::kAir), 3);
  trial.smooth_until(30.5);
  const std::vector<Solution> before = trial.rows;
  trial.navigator.reset("test");
  trial.smooth_until(80);
  for (std::size_t i = 0; i < before.size(); ++i) {
    ASSERT_EQ(TrackRow{before[i]}.numbers(), TrackRow{trial.rows[i]}.numbers()) << i;
  }
  EXPECT_FALSE(trial.rows[31].place);
  EXPECT_EQ(trial.rows[60].reset_count, 1);
  EXPECT_LT(trial.rows[60].position_sigma_ned_m.norm(), trial.forward[60].position_sigma_ned_m.norm());
}

TEST(Smoother, DoesNotSmearAJumpOfThePositionIntoThePast) {
  Scenario scenario = drive_with_outage(Platform::kAir);
  Honesty honesty;
  for (int seed = 1; seed <= 8; ++seed) {
    SmoothedTrial trial(scenario, seed);
    trial.tamper = [&](Input& input) {
      auto* fix = std::get_if<GnssFix>(&input);
      if (fix != nullptr && trial.simulation.elapsed_s() > 24) fix->place.height_m += 50;
      return true;
    };
    trial.smooth_until(34);
    ASSERT_EQ(trial.rows.back().reset_count, 1);
    honesty.add(trial, {20, 26});
    EXPECT_NEAR(trial.errors_at(30).position_ned_m.z(), 50, 1);
  }
  honesty.expect();
}

TEST(Smoother, WithholdsAHeadingThatWasNeverFound) {
  SmoothedTrial trial(drive_with_outage(Platform::kLand), 1);
  trial.smooth_until(9);
  EXPECT_FALSE(trial.rows[3].heading_known);
  EXPECT_EQ(trial.rows[3].stage, Stage::kFindingHeading);
  EXPECT_GT(trial.rows[3].attitude_sigma_ned_rad.z(), 1);
  EXPECT_LT(trial.rows[3].position_sigma_ned_m.z(), trial.forward[3].position_sigma_ned_m.z());
}

TEST(Smoother, FailsOnATapeThatWasCutShort) {
  SmoothedTrial trial(drive_with_outage(Platform::kAir), 1);
  trial.run_until(3);
  trial.tape.numbers.resize(trial.track.end);
  EXPECT_EQ(smooth(trial.track, [](const Solution&) { ADD_FAILURE(); }).code(), absl::StatusCode::kDataLoss);
}

}  // namespace
}  // namespace navd::testing
