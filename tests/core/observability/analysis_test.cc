#include <gmock/gmock.h>

#include "core/observability/published_ranks.h"
#include "core/observability/survey.h"
#include "core/simulation/random.h"
#include "tests/core/observability/bench.h"
#include "tests/support/health_lookup.h"

namespace navd::testing {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::Field;

TEST(Step, KeepsTheInformationOfCorrelatedRows) {
  Random random(1);
  for (int run = 0; run < 20; ++run) {
    Mat3 h;
    Mat3 root;
    h << random.normal3(), random.normal3(), random.normal3();
    root << random.normal3(), random.normal3(), random.normal3();
    Measurement measurement(3);
    measurement.noise = root * root.transpose() + 0.01 * Mat3::Identity();
    for (int i = 0; i < 3; ++i) measurement.rows[i].add(kAccelBiasState, h.row(i).transpose());

    StepBuilder builder;
    builder.add_motion({.dt_s = 1, .position_ecef_m = {kEarthRadiusM, 0, 0}}, Mat3::Identity());
    for (int i = 0; i < 4; ++i) builder.add_measurement(Source::kStarFix, measurement);
    const Step step = builder.step();
    Mat3 information = Mat3::Zero();
    for (const Step::MeanRow& row : step.rows()) {
      Vec3 weights = Vec3::Zero();
      for (const auto [state, weight] : step.terms(row)) weights[state - kAccelBiasState] = weight;
      information += row.information * weights * weights.transpose();
    }
    EXPECT_TRUE(information.isApprox(4 * h.transpose() * measurement.noise.inverse() * h, 1e-9)) << run;
  }
}

TEST(Window, SlidesAndLeavesItsCopiesAlone) {
  Bench bench(kConsumerImu);
  bench.fly({50}, [&] { bench.fuse_gnss(); });
  const ObservabilityWindow copy = bench.window;
  bench.fly({500}, [&] {
    bench.fuse_gnss();
    ASSERT_GT(bench.window.steps().size(), ObservabilityWindow::kHopSteps);
    ASSERT_LE(bench.window.steps().size(), 2 * ObservabilityWindow::kHopSteps);
  });
  EXPECT_EQ(copy.steps().size(), 15);
  EXPECT_EQ(bench.window.usual_interval_s(Source::kGnssPosition), Bench::kTickS);
  EXPECT_EQ(bench.window.usual_interval_s(Source::kAltimeter), std::nullopt);
}

TEST(Degree, OfADirectlyMeasuredConstantIsThatOfTheTextbook) {
  Bench bench(kConsumerImu);
  Measurement measurement(1);
  measurement.noise(0, 0) = square(20);
  measurement.rows[0].add(bench.filter.add_state({"offset", "m", 2}), 1);
  bench.fly({32}, [&] { bench.fuse(Source::kAltimeter, measurement); });
  const Health health = bench.health();
  ASSERT_EQ(health.observability->span_s, 27);
  const double sigma = 1 / std::sqrt(1 / square(2) + 120 / square(20));
  EXPECT_NEAR(degree_of(health, "offset"), 1 - sigma / 2, 1e-9);
}

// A velocity sensor with a scale error, where that state and the measurement come in any unit.
Observability in_units(double state_unit, double measurement_unit) {
  Bench bench(kConsumerImu);
  const int scale = bench.filter.add_state({"log_scale", "", 0.01 / state_unit});
  for (const double speed_m_s : {0.0, 5.0, 12.0}) {
    Measurement measurement(1);
    measurement.noise(0, 0) = square(0.3 / measurement_unit);
    measurement.rows[0].add(kVelocityState, bench.site.ecef_R_ned().col(0) / measurement_unit);
    measurement.rows[0].add(scale, speed_m_s * state_unit / measurement_unit);
    bench.fly({12, Vec3::Zero(), {speed_m_s / 10, 0, 0}}, [&] {
      bench.fuse_gnss();
      bench.fuse(Source::kRangeRate, measurement);
    });
  }
  return *bench.health().observability;
}

TEST(Observability, DoesNotDependOnUnits) {
  const Observability si = in_units(1, 1);
  ASSERT_GT(si.states.back().degree, 0.3);
  Random random(2);
  for (int run = 0; run < 10; ++run) {
    const Observability other = in_units(std::pow(10, random.uniform(-9, 9)), std::pow(10, random.uniform(-9, 9)));
    EXPECT_EQ(other.rank, si.rank);
    for (std::size_t i = 0; i < si.states.size(); ++i) {
      EXPECT_NEAR(other.states[i].degree, si.states[i].degree, 1e-6) << si.states[i].name;
    }
  }
}

TEST(Observability, CountsNoiseAndPrior) {
  const auto heading_degree = [](const ImuErrors& errors, double sigma_m_s) {
    Bench bench(errors);
    bench.fly({62}, [&] { bench.fuse_block(Source::kZeroVelocity, kVelocityState, sigma_m_s); });
    return degree_of(bench.health(), "attitude_d");
  };
  ImuErrors drifting = kNavigationImu;
  drifting.gyro_bias_rad_s = 10 * kDegreePerHour;
  EXPECT_GT(heading_degree(kNavigationImu, 0.005), 0.8);
  EXPECT_LT(heading_degree(kNavigationImu, 1), 0.1);
  EXPECT_LT(heading_degree(drifting, 0.005), 0.1);
}

TEST(Unseen, AtRestABiasLooksLikeATilt) {
  Bench bench(kConsumerImu);
  bench.fly({62}, [&] { bench.fuse_gnss(); });
  const Observability seen = *bench.health().observability;
  EXPECT_EQ(seen.rank + seen.unseen.size(), seen.states.size());
  const auto bias =
      std::ranges::find(seen.unseen, "accel bias x looks like tilt about east", &UnseenCombination::description);
  ASSERT_NE(bias, seen.unseen.end());
  ASSERT_EQ(bias->terms.size(), 2);
  EXPECT_NEAR(bias->terms[1].error / bias->terms[0].error, -1 / 9.8, 1e-3);
}

TEST(Unseen, OneLineOfPositionLeavesItsOwnDirection) {
  for (const double azimuth_deg : {0.0, 2.0, 35.0, 90.0, 121.0, 179.8, 250.0}) {
    Bench bench(kNavigationImu);
    const Vec3 towards_ned(std::cos(azimuth_deg * kDegree), std::sin(azimuth_deg * kDegree), 0);
    Measurement sight(1);
    sight.noise(0, 0) = square(30 * kArcsecond);
    sight.rows[0].add(kPositionState, bench.site.ecef_R_ned() * towards_ned / kEarthRadiusM);
    bench.fly({62}, [&] {
      bench.fuse(Source::kStarAltitude, sight);
      bench.fuse_block(Source::kStarAttitude, kAttitudeState, 10 * kArcsecond);
    });
    const Health health = bench.health();
    const UnseenCombination& first = health.observability->unseen.front();
    ASSERT_TRUE(first.bearing_rad) << first.description;
    EXPECT_NEAR(std::cos(*first.bearing_rad - azimuth_deg * kDegree), 0, 0.02) << azimuth_deg;
    EXPECT_NE(advice_on(health, "position"), nullptr);
  }
}

TEST(Unseen, ASensorWithAnUnknownOffsetGivesNoPosition) {
  Bench bench(kConsumerImu);
  const int offset = bench.filter.add_state({.name = "offset", .unit = "m", .sigma = 1e4, .nuisance = true});
  Measurement height(1);
  height.noise(0, 0) = 0.01;
  height.rows[0].add(kPositionState, bench.site.ecef_R_ned().col(2));
  height.rows[0].add(offset, 1);
  bench.fly({62}, [&] { bench.fuse(Source::kAltimeter, height); });
  const Health health = bench.health();
  EXPECT_EQ(health.observability->states.size(), 15);
  EXPECT_LT(degree_of(health, "position_d"), 0.01);
  EXPECT_GT(degree_of(health, "velocity_d"), 0.9);
  EXPECT_THAT(health.observability->unseen,
              Contains(Field(&UnseenCombination::description, ::testing::StartsWith("height"))));
}

TEST(PublishedRanks, AreThoseOfTheManual) {
  std::vector<int> exact;
  std::vector<int> above_noise;
  for (const RankCase& one : published_rank_cases()) {
    exact.push_back(one.exact_rank);
    above_noise.push_back(one.observability.rank);
    // No pivot is near the line for rounding, so the exact ranks don't hang on where it is drawn.
    for (const double pivot : one.pivots) {
      EXPECT_GT(std::abs(std::log10(pivot / one.pivots.front() / kRoundingShare)), 1) << one.motion;
    }
    // Health gets its rank from A'A, and this is a QR factorisation of A itself.
    EXPECT_EQ(std::ranges::count_if(one.pivots, [](double pivot) { return pivot >= kRankTolerance; }),
              one.observability.rank);
  }
  EXPECT_THAT(exact, ElementsAre(9, 9, 9, 12, 14, 14, 20, 21));
  EXPECT_THAT(above_noise, ElementsAre(6, 6, 6, 7, 7, 6, 7, 8));
}

TEST(Survey, RemembersWhatTheWindowDropsAndStartsAgainWithTheFilter) {
  Bench bench(kConsumerImu);
  Survey survey;
  const auto fly_and_mark = [&](const Leg& leg) {
    bench.fly(leg, [&] {
      bench.fuse_gnss();
      survey.follow(&bench.window);
    });
    return survey.mark(&bench.window, bench.filter.shared_layout());
  };
  EXPECT_FALSE(survey.up_to(survey.mark(nullptr, nullptr)));
  const SurveyMark parked = fly_and_mark({100});
  const SurveyMark driven = fly_and_mark({10, Vec3::Zero(), {2, 0, 0}});
  bench.window.clear();
  const SurveyMark restarted = fly_and_mark({20});

  EXPECT_FALSE(survey.up_to(parked)->states[kHeadingState].observable());
  EXPECT_TRUE(survey.up_to(driven)->states[kHeadingState].observable());
  EXPECT_EQ(survey.up_to(driven)->span_s, 107);
  EXPECT_EQ(survey.up_to(parked)->span_s, 97);
  // A steady acceleration is only a tilted gravity.
  EXPECT_FALSE(survey.between(parked, driven)->states[kHeadingState].observable());
  EXPECT_EQ(survey.between(parked, driven)->span_s, 8);
  EXPECT_EQ(survey.up_to(restarted)->span_s, 17);
}

}  // namespace
}  // namespace navd::testing
