// The controller, the follower and the simulated gimbal in one loop.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/simulation/gimbal_loop.h"
#include "tests/support/gimbal_limits.h"

namespace navd {
namespace {

using ::testing::HasSubstr;
using Action = GimbalRequest::Action;
using State = GimbalReport::State;

constexpr TimeNs kStartNs = 1'457'000'000 * kSecondNs;
constexpr double kCycleS = 8 * 21;  // Of eight moves, with the default settings.
constexpr ImuErrors kImu{.gyro_bias_rad_s = 0.01 * kDegreePerHour, .gyro_scale = 5 * kPpm};

GimbalSettings running(const std::string& sequence) {
  return {.encoder_sigma_rad = 2 * kArcsecond, .sequence = sequence};
}

GimbalSettings cabled(const std::string& sequence) {
  GimbalSettings settings = running(sequence);
  settings.travel.fill({-185 * kDegree, 365 * kDegree});
  return settings;
}

// It checks the true motion against the limits when it goes.
class Bench {
 public:
  explicit Bench(const GimbalSettings& settings, const GimbalMechanics& mechanics = {}, LinkDelay delay = {0.2, 0.1})
      : loop(settings, kImu, delay, 1),
        settings_(settings),
        plant_(mechanics, settings, kStartNs, Random(1), [this](TimeNs time_ns, std::optional<PerAxis> measured_rad) {
          if (measured_rad) (*measured_rad)[kInnerAxis] += encoder_offset_rad;
          return loop.step(time_ns, measured_rad);
        }) {}

  ~Bench() { testing::expect_within_limits(plant_, settings_); }

  GimbalReport run_to(double elapsed_s) {
    motion_ = plant_.motion_at(kStartNs + to_nanoseconds(elapsed_s));
    return loop.controller().report();
  }
  absl::Status ask(Action action, const std::string& sequence = "") {
    return loop.controller().request({action, sequence});
  }
  [[nodiscard]] double angle_deg(int axis) const { return motion_[axis].angle_rad / kDegree; }
  void expect_still_at(double outer_deg, double inner_deg) const {
    testing::expect_still_at(motion_, outer_deg, inner_deg);
  }

  GimbalLoop loop;
  double encoder_offset_rad = 0;

 private:
  GimbalSettings settings_;
  GimbalPlant plant_;
  GimbalMotion motion_;
};

TEST(Controller, RunsThePublishedSequenceOnTime) {
  Bench bench(running("published"));
  const std::vector<PerAxis> stops_deg = {{0, 180},    {180, 180},  {180, 360}, {0, 360},
                                          {-180, 360}, {-180, 540}, {0, 540},   {0, 720}};
  for (int move = 0; move < 80; ++move) {
    const int cycle = move / 8;
    const GimbalReport report = bench.run_to(15 + 21 * move);
    bench.expect_still_at(stops_deg[move % 8][0], stops_deg[move % 8][1] + 720 * cycle);
    ASSERT_EQ(report.state, State::kRunning) << report.reason;
    EXPECT_EQ(report.moves_begun, move % 8 + 1);
    EXPECT_EQ(report.cycles, cycle);
    EXPECT_EQ(report.missed_moves, 0);
    EXPECT_LT(*report.tracking_error_rad, 0.02 * kDegree);
    EXPECT_NEAR((*report.angles_rad)[kInnerAxis] / kDegree, bench.angle_deg(kInnerAxis), 0.02);
  }
}

TEST(Controller, ReportsTheErrorThatIsNotYetCancelled) {
  Bench bench(running("published"));
  const MoveTiming timing = MoveTiming::of(running(""));
  const double modelled_rad =
      cycle_errors(error_growth(*parse_sequence("Az+By+Cz-"), timing), ErrorBudget::of(kImu)).attitude_rad;
  EXPECT_NEAR(*bench.run_to(2 + 3 * 21).uncancelled_error_rad, modelled_rad, 0.01 * modelled_rad);
  EXPECT_LT(*bench.run_to(2 + kCycleS).uncancelled_error_rad, 0.01 * modelled_rad);
}

TEST(Controller, KeepsTheCycleWithoutRests) {
  GimbalSettings settings = cabled("best");
  settings.rest_s = 0;
  Bench bench(settings);
  const GimbalReport report = bench.run_to(2 + 3 * 16 * 11 + 5);
  EXPECT_EQ(report.cycles, 3) << report.reason;
  EXPECT_EQ(report.moves_begun, 1);
  EXPECT_EQ(report.missed_moves, 0);
}

TEST(Controller, GoesHomeFirstAndWaitsToBeStarted) {
  Bench bench(cabled(""), {.start_rad = {-100 * kDegree, 40 * kDegree}});
  EXPECT_EQ(bench.ask(Action::kStart).code(), absl::StatusCode::kFailedPrecondition);
  EXPECT_EQ(bench.run_to(10).state, State::kIdle);
  bench.expect_still_at(-100, 40);
  EXPECT_FALSE(bench.ask(Action::kResume).ok());
  EXPECT_THAT(message_of(bench.ask(Action::kStart, "published")), HasSubstr("move 6"));
  EXPECT_EQ(bench.run_to(11).state, State::kIdle);
  ASSERT_TRUE(bench.ask(Action::kStart, "Bz-Az+").ok());
  EXPECT_EQ(bench.run_to(45).moves_begun, 0);
  bench.expect_still_at(0, 180);
  EXPECT_EQ(bench.run_to(65).moves_begun, 1);
  bench.expect_still_at(0, 0);
}

TEST(Controller, HoldsResumesAndParksAtSafePoints) {
  Bench bench(running("published"));
  bench.run_to(27);
  ASSERT_TRUE(bench.ask(Action::kHold).ok());
  EXPECT_EQ(bench.run_to(28).state, State::kHolding);
  EXPECT_EQ(bench.run_to(100).state, State::kHeld);
  bench.expect_still_at(180, 180);
  ASSERT_TRUE(bench.ask(Action::kResume).ok());
  EXPECT_EQ(bench.run_to(105).moves_begun, 3);
  ASSERT_TRUE(bench.ask(Action::kPark).ok());
  EXPECT_EQ(bench.run_to(110).state, State::kParking);
  EXPECT_EQ(bench.run_to(140).state, State::kParked);
  bench.expect_still_at(0, 360);
  ASSERT_TRUE(bench.ask(Action::kStart).ok());
  EXPECT_EQ(bench.run_to(157).moves_begun, 1);
  bench.expect_still_at(0, 540);
}

TEST(Controller, ChangesTheSequenceAtTheEndOfTheCycle) {
  Bench bench(running("published"));
  bench.run_to(30);
  EXPECT_THAT(message_of(bench.ask(Action::kSetSequence, "Ay+")), HasSubstr("can't repeat"));
  ASSERT_TRUE(bench.ask(Action::kSetSequence, "Ay-Dy+").ok());
  GimbalReport report = bench.run_to(kCycleS - 5);
  EXPECT_EQ(report.next_sequence, "Ay-Dy+");
  bench.expect_still_at(0, 720);
  report = bench.run_to(kCycleS + 16);
  EXPECT_EQ(report.sequence, "Ay-Dy+");
  EXPECT_EQ(report.next_sequence, "");
  bench.expect_still_at(-180, 720);
}

TEST(Controller, FinishesItsMoveWithoutALinkAndResumesAfter) {
  Bench bench(running("published"));
  bench.run_to(5);
  bench.loop.set_link_up(false);
  bench.run_to(90);
  bench.expect_still_at(0, 180);
  bench.loop.set_link_up(true);
  const GimbalReport report = bench.run_to(108);
  bench.expect_still_at(180, 180);
  EXPECT_EQ(report.state, State::kRunning);
  EXPECT_EQ(report.moves_begun, 2);
  EXPECT_GT(report.missed_moves, 0);
}

TEST(Controller, SaysWhenTheLinkIsSlowerThanItsLead) {
  Bench bench(running("published"), {}, {1.5, 0});
  EXPECT_THAT(bench.run_to(30).reason, HasSubstr("slower than the lead time of 2 s"));
  bench.expect_still_at(0, 0);
}

TEST(Controller, StopsAJammedAxisAndFinishesTheMoveOnResuming) {
  for (const bool link_up : {true, false}) {
    Bench bench(running("published"), {.jams = {{kOuterAxis, {28, 60}}}});
    bench.run_to(27);
    bench.loop.set_link_up(link_up);
    bench.run_to(40);
    const double jammed_deg = bench.angle_deg(kOuterAxis);
    // The servo must not be straining when the jam clears.
    bench.run_to(70);
    EXPECT_NEAR(bench.angle_deg(kOuterAxis), jammed_deg, 0.05);
    bench.loop.set_link_up(true);
    const GimbalReport report = bench.run_to(75);
    EXPECT_EQ(report.fault, GimbalFault::Kind::kStall);
    EXPECT_THAT(report.reason, HasSubstr("the outer axis stalled at 80."));
    ASSERT_TRUE(bench.ask(Action::kResume).ok());
    EXPECT_EQ(bench.run_to(88).moves_begun, 2);
    bench.expect_still_at(180, 180);
    EXPECT_EQ(bench.run_to(kCycleS + 70).cycles, 1);
  }
}

TEST(Controller, StopsOnATrackingError) {
  Bench bench(running("published"));
  bench.run_to(7);
  bench.encoder_offset_rad = 3 * kDegree;
  const GimbalReport report = bench.run_to(7.5);
  EXPECT_EQ(report.fault, GimbalFault::Kind::kTracking);
  EXPECT_THAT(report.reason, HasSubstr("inner axis"));
  EXPECT_THAT(message_of(bench.ask(Action::kResume)), HasSubstr("still stopping"));
  bench.run_to(60);
  EXPECT_LT(bench.angle_deg(kInnerAxis), 120);
  bench.expect_still_at(0, bench.angle_deg(kInnerAxis));
}

TEST(Controller, StopsWhenTheEncodersFallSilent) {
  Bench bench(running("published"), {.encoder_outages = {{5, 30}}});
  EXPECT_EQ(bench.run_to(20).fault, GimbalFault::Kind::kSilentEncoders);
  EXPECT_LT(bench.angle_deg(kInnerAxis), 110);
  bench.expect_still_at(0, bench.angle_deg(kInnerAxis));
  EXPECT_THAT(message_of(bench.ask(Action::kResume)), HasSubstr("still silent"));
  EXPECT_EQ(bench.run_to(35).state, State::kFault);
  ASSERT_TRUE(bench.ask(Action::kPark).ok());
  EXPECT_EQ(bench.run_to(50).state, State::kParked);
  bench.expect_still_at(0, 0);
}

TEST(Controller, ComesBackFromBeyondTheTravel) {
  GimbalLoop loop(cabled("Az+Bz-"), kImu, {}, 1);
  GimbalPlant plant({.start_rad = {0, -600 * kDegree}, .encoders_wrap = false}, cabled(""), kStartNs, Random(1),
                    [&](TimeNs time_ns, const std::optional<PerAxis>& angles) { return loop.step(time_ns, angles); });
  plant.motion_at(kStartNs + 5 * kSecondNs);
  EXPECT_EQ(loop.controller().report().fault, GimbalFault::Kind::kLimit);
  EXPECT_THAT(loop.controller().report().reason, HasSubstr("outside its travel of -185 to 365 deg"));
  ASSERT_TRUE(loop.controller().request({Action::kPark}).ok());
  EXPECT_NEAR(plant.motion_at(kStartNs + 50 * kSecondNs)[kInnerAxis].angle_rad, 0, 1e-3);
  EXPECT_EQ(loop.controller().report().state, State::kParked);
}

TEST(Controller, CarriesOnWhenEitherEndRestarts) {
  Bench bench(running("published"));
  bench.run_to(2 * 21 + 16);
  bench.loop.follower() = GimbalFollower(running(""));  // It now reads the inner axis's 360 degrees as 0.
  EXPECT_EQ(bench.run_to(4 * 21 + 18).moves_begun, 5);
  bench.expect_still_at(-180, 360);

  bench.run_to(5 * 21 + 8);
  bench.loop.controller() = GimbalController(running("published"), kImu);
  const GimbalReport report = bench.run_to(5 * 21 + 8 + 60 + kCycleS);
  EXPECT_EQ(report.state, State::kRunning) << report.reason;
  EXPECT_EQ(report.cycles, 1);
}

TEST(Controller, StaysIdleOnARecording) {
  GimbalController controller(running("published"), kImu);
  for (int i = 0; i < 100; ++i) {
    if (i < 20) controller.add({kStartNs + i * kSecondNs, 0.5 * i, 0});
    controller.advance(kStartNs + i * kSecondNs);
    EXPECT_FALSE(controller.take_command());
  }
  EXPECT_EQ(controller.report().state, State::kIdle);
  EXPECT_THAT(message_of(controller.request({Action::kStart})), HasSubstr("no servo"));
}

TEST(Controller, KeepsClearOfTheEndsOfTravel) {
  GimbalSettings settings = running("Ay+Dy-");
  settings.travel[kOuterAxis] = {-kPi, kPi};
  EXPECT_THAT(message_of(check_runnable(settings)), HasSubstr("max_tracking_error_deg"));
  EXPECT_THAT(GimbalController(settings, kImu).report().state, State::kIdle);
}

// Whatever the link and the operator do, the limits hold and the sequence goes on.
TEST(Controller, SurvivesRandomOutagesAndRequests) {
  for (int seed = 0; seed < 12; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    GimbalSettings settings = cabled("Az+By+Cz-Dy-Ay-Dz+Cy+Bz-");
    settings.rest_s = seed % 3;
    const double jam_s = random.uniform(0, 500);
    Bench bench(settings, {.jams = {{seed % 2, {jam_s, jam_s + 25}}}},
                {random.uniform(0, 0.5), random.uniform(0, 0.5)});
    for (int step = 0; step < 150; ++step) {
      const GimbalReport report = bench.run_to(step * 4 + random.uniform(0, 4));
      ASSERT_TRUE(!report.fault || step * 4 + 4 > jam_s) << report.reason;
      bench.loop.set_link_up(random.uniform() < 0.7);
      const auto action = static_cast<Action>(random.uniform(0, 5));
      if (random.uniform() < 0.4) bench.ask(action, action == Action::kSetSequence ? "Cz-Dz+" : "").IgnoreError();
    }
    bench.loop.set_link_up(true);
    const std::uint64_t cycles = bench.run_to(620).cycles;
    ASSERT_TRUE(bench.ask(Action::kStart).ok());
    EXPECT_GT(bench.run_to(850).cycles, cycles);
  }
}

TEST(Monitor, NamesAnAxisThatIsTooFast) {
  GimbalMonitor monitor(running(""));
  EXPECT_FALSE(monitor.check(kStartNs, {0, 0}, {0, 0}));
  EXPECT_FALSE(monitor.check(kStartNs + kSecondNs, {0, 0.4}, {0, 0.4}));
  EXPECT_THAT(monitor.check(kStartNs + 2 * kSecondNs, {0, 0.9}, {0, 0.9})->reason,
              HasSubstr("the inner axis turned at 28.6 deg/s"));
}

TEST(Follower, RefusesWhatIsLateOrUnsafe) {
  GimbalFollower follower(cabled(""));
  const GimbalProfile good{kStartNs + kSecondNs, {0, 0}, {kPi, 0}, 0.3, 0.2};
  const auto refusal = [&](auto spoil) {
    GimbalCommand command{kStartNs, good.start_ns, good};
    spoil(command);
    return message_of(follower.accept(command));
  };
  EXPECT_THAT(refusal([](GimbalCommand&) {}), HasSubstr("not been read"));
  follower.step(kStartNs, PerAxis{0, 0});
  EXPECT_THAT(refusal([](GimbalCommand& c) { c.expires_ns = kStartNs; }), HasSubstr("expired"));
  EXPECT_THAT(refusal([](GimbalCommand& c) { c.move->rate_rad_s = 1; }), HasSubstr("rate"));
  EXPECT_THAT(refusal([](GimbalCommand& c) { c.move->accel_rad_s2 = NAN; }), HasSubstr("acceleration"));
  EXPECT_THAT(refusal([](GimbalCommand& c) { c.move->to_rad[kInnerAxis] = -4; }), HasSubstr("inner axis's travel"));
  EXPECT_THAT(refusal([](GimbalCommand& c) { c.move->from_rad[kOuterAxis] = 0.1; }), HasSubstr("doesn't start"));
  EXPECT_EQ(refusal([](GimbalCommand&) {}), "");
  EXPECT_THAT(refusal([](GimbalCommand& c) { c.issued_ns -= 1; }), HasSubstr("newer"));
  EXPECT_EQ(refusal([](GimbalCommand& c) { c.move.reset(); }), "");
  EXPECT_FALSE(follower.step(kStartNs + 2 * kSecondNs, PerAxis{0, 0}).reading->servo->moving);
}

TEST(Follower, GoesOnSmoothlyWhenItsClockIsSetBack) {
  GimbalFollower follower(running(""));
  const GimbalProfile move{kStartNs + kSecondNs, {0, 0}, {kPi, 0}, 0.3, 0.2};
  follower.step(kStartNs, PerAxis{0, 0});
  ASSERT_TRUE(follower.accept({kStartNs, move.start_ns, move}).ok());
  const PerAxis midway_rad = angles_of(move.at(kStartNs + 5 * kSecondNs));
  follower.step(kStartNs + 5 * kSecondNs, midway_rad);
  EXPECT_EQ(angles_of(*follower.step(kStartNs - 40 * kSecondNs, midway_rad).setpoint), midway_rad);
  EXPECT_NEAR((*follower.step(kStartNs - 39 * kSecondNs, std::nullopt).setpoint)[kOuterAxis].angle_rad,
              midway_rad[kOuterAxis] + 0.3, 1e-9);
}

}  // namespace
}  // namespace navd
