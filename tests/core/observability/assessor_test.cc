#include <gmock/gmock.h>

#include "core/simulation/random.h"
#include "tests/core/observability/bench.h"
#include "tests/support/health_lookup.h"

namespace navd::testing {
namespace {

using ::testing::HasSubstr;

const SourceHealth& verdict_on(const Health& health, Source source) {
  return *std::ranges::find(health.sources, source, &SourceHealth::source);
}

TEST(Level, IsAligningWithoutAFilterAndTakesTheNavigatorsFindings) {
  SourceTable sources;
  sources[Source::kGnssPosition].record(kSecondNs, Fate::kUnused, "there is no filter yet");
  HealthAssessor assessor;
  Situation situation{.now_ns = kSecondNs, .sources = sources.heard()};
  Health health = assessor.assess(situation);
  EXPECT_EQ(health.level, HealthLevel::kAligning);
  EXPECT_EQ(health.observability, nullptr);

  situation.findings = {{HealthLevel::kGood, "note", ""}, {HealthLevel::kBad, "wrong_unit", ""}};
  health = assessor.assess(situation);
  EXPECT_EQ(health.level, HealthLevel::kBad);
  EXPECT_EQ(health.reasons.front().code, "wrong_unit");
}

TEST(Level, StaysGoodWhileAnUnseenHeadingIsStillKnown) {
  Bench bench(kConsumerImu);
  bench.fly({20}, [&] { bench.fuse_gnss(); });
  Health health = bench.health();
  EXPECT_EQ(health.level, HealthLevel::kGood);
  EXPECT_NE(reason_with(health, "heading_unobservable"), nullptr);
  ASSERT_NE(advice_on(health, "heading"), nullptr);
  EXPECT_THAT(advice_on(health, "heading")->text, ::testing::StartsWith("heading is not observable: accelerate"));

  bench.fly({100}, [&] { bench.fuse_gnss(); });
  health = bench.health();
  EXPECT_EQ(health.level, HealthLevel::kDegraded);
  EXPECT_EQ(health.reasons.front().code, "heading_unobservable");

  bench.fly({12, Vec3::Zero(), {1, 0, 0}}, [&] { bench.fuse_gnss(); });
  health = bench.health();
  EXPECT_TRUE(health.reasons.empty());
  EXPECT_EQ(advice_on(health, "heading"), nullptr);
}

TEST(Level, FallsAsAVehicleCoastsAndComesBackWithItsSensor) {
  Bench bench(kConsumerImu);
  bench.fly({10}, [&] { bench.fuse_gnss(); });
  bench.fly({1}, [] {});
  EXPECT_EQ(bench.health().level, HealthLevel::kGood);

  bench.fly({4}, [] {});
  const Health silent = bench.health();
  EXPECT_EQ(silent.level, HealthLevel::kDegraded);
  EXPECT_EQ(silent.reasons.front().text, "nothing from GNSS has been fused for 5 s");
  EXPECT_EQ(verdict_on(silent, Source::kGnssPosition).since_fused_s, 5);
  EXPECT_TRUE(verdict_on(silent, Source::kGnssPosition).overdue);

  bench.fly({200}, [] {});
  const Health lost = bench.health();
  EXPECT_EQ(lost.level, HealthLevel::kBad);
  EXPECT_EQ(lost.observability->rank, 0);
  EXPECT_THAT(advice_on(lost, "heading")->text, HasSubstr("no short manoeuvre would help"));

  bench.fly({15}, [&] { bench.fuse_gnss(); });
  bench.fly({12, Vec3::Zero(), {2, 0, 0}}, [&] { bench.fuse_gnss(); });
  EXPECT_EQ(bench.health().level, HealthLevel::kGood);
}

TEST(Sources, ASlowSensorAnIdleSourceAndASilentConstraintAreNoFault) {
  Bench bench(kNavigationImu);
  bench.fly({1}, [&] {
    bench.fuse_block(Source::kZeroVelocity, kVelocityState, 0.01);
    bench.fuse_block(Source::kGnssVelocity, kVelocityState, 0.1);
  });
  bench.fly({100}, [&] {
    if (bench.now_ns % (10 * kSecondNs) == 2 * kSecondNs) bench.fuse_block(Source::kGnssPosition, kPositionState, 3);
    const Health health = bench.health();
    ASSERT_EQ(health.level, HealthLevel::kGood) << health.reasons.front().text;
    for (const SourceHealth& source : health.sources) ASSERT_FALSE(source.overdue);
  });
}

TEST(Sources, GoByTheLastFusedAndNotTheLastReceived) {
  Bench bench(kConsumerImu);
  bench.fly({10}, [&] { bench.fuse_gnss(); });
  bench.fly({3}, [&] {
    bench.fuse_block(Source::kGnssPosition, kPositionState, 1);
    bench.sources[Source::kGnssVelocity].record(bench.now_ns, Fate::kGated, "9 sigmas off");
  });
  EXPECT_EQ(bench.health().level, HealthLevel::kDegraded);
  EXPECT_EQ(bench.health().reasons.front().text, "gnss_velocity keeps being gated: 9 sigmas off");

  bench.fly({3}, [&] { bench.sources[Source::kGnssPosition].record(bench.now_ns, Fate::kGated, "40 sigmas off"); });
  EXPECT_EQ(bench.health().level, HealthLevel::kBad);
  EXPECT_THAT(bench.health().reasons.front().text, HasSubstr("was gated: 40 sigmas off"));
}

// The share of looks at which a source with innovations `scale` times their sigma gets each verdict.
double share_of(Consistency verdict, double scale) {
  constexpr int kLooks = 2000;
  Random random(3);
  SourceTable sources;
  HealthAssessor assessor;
  int count = 0;
  for (int i = -30; i < kLooks; ++i) {
    sources[Source::kGnssPosition].record_innovation({.nis = random.normal3(scale).squaredNorm()}, 3, 32);
    sources[Source::kGnssPosition].record(0, Fate::kFused);
    const Health health = assessor.assess({.sources = sources.heard()});
    const Consistency given = health.sources.front().consistency;
    EXPECT_EQ(reason_with(health, "innovations_large") != nullptr, given == Consistency::kTooLarge);
    if (i >= 0 && given == verdict) ++count;
  }
  return static_cast<double>(count) / kLooks;
}

TEST(Sources, ConsistencyTellsRightNoiseFromWrong) {
  EXPECT_EQ(share_of(Consistency::kConsistent, 1), 1);
  EXPECT_GT(share_of(Consistency::kTooLarge, 2), 0.99);
  EXPECT_GT(share_of(Consistency::kTooSmall, 0.3), 0.99);
}

std::string in_full(const Health& health) {
  std::ostringstream text;
  text << std::hexfloat;
  for (const HealthReason& reason : health.reasons) text << reason.text << "\n";
  for (const Advice& advice : health.advice) {
    for (const Advice::Option& option : advice.options) text << advice.text << option.degree << "\n";
  }
  if (!health.observability) return text.str();
  for (const StateObservability& state : health.observability->states) text << state.degree << "\n";
  for (const UnseenCombination& unseen : health.observability->unseen) text << unseen.terms.back().error << "\n";
  return text.str();
}

TEST(Assessor, AnswersTheSameWhoeverAskedBefore) {
  Random random(4);
  Bench bench(kConsumerImu);
  ObservabilityWindow earlier;
  for (int leg = 0; leg < 150; ++leg) {
    const double chance = random.uniform();
    if (chance < 0.05) bench.filter.add_state({"extra", "m", 1});
    if (chance > 0.1 && chance < 0.3) earlier = bench.window;
    if (chance > 0.9) bench.window = earlier;  // As late data does.
    const Vec3 acceleration_m_s2 = chance > 0.85 ? random.normal3() : Vec3::Zero();
    bench.fly({random.uniform(0.5, 12), Vec3::Zero(), acceleration_m_s2}, [&] {
      if (leg % 20 < 16) bench.fuse_gnss();
    });
    HealthAssessor fresh;
    ASSERT_EQ(in_full(bench.health()), in_full(bench.health_by(fresh))) << leg;
  }
}

}  // namespace
}  // namespace navd::testing
