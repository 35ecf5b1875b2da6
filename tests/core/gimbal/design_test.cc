// Sequences, their error model and the search.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <map>
#include <set>

#include "core/gimbal/profile.h"
#include "core/gimbal/search.h"
#include "core/simulation/random.h"

namespace navd {
namespace {

using ::testing::HasSubstr;

constexpr double kRateRadS = 0.3;
constexpr MoveTiming kPlainTiming{kRateRadS};
const SequenceGoal kPlainGoal{kPlainTiming};
const SequenceGoal kDefaultGoal{MoveTiming::of({})};

std::string refusal_of(std::string_view text, const GimbalTravel& travel = {}) {
  return message_of(choose_sequence(text, {kPlainTiming, {}, travel}).status());
}

Travel degrees(double min_deg, double max_deg) { return {min_deg * kDegree, max_deg * kDegree}; }

Sequence random_walk(Random& random, int moves) {
  Sequence walk;
  for (Stance at = Stance::kA; std::ssize(walk) < moves; at = walk.back().to()) {
    walk.push_back(HalfTurn::numbered(static_cast<int>(at) * 4 + static_cast<int>(random.uniform(0, 4))));
  }
  return walk;
}

TEST(ErrorModel, ReproducesThePublishedTableOfMoves) {
  Random random(1);
  Eigen::Matrix<double, kSensorSources, 1> errors;
  for (double& error : errors) error = random.normal();
  const double bx = errors[0], by = errors[1], bz = errors[2], sy = errors[4], sz = errors[5];
  const double mxy = errors[6], mxz = errors[7], myz = errors[9], mzy = errors[11];
  struct Row {
    std::string move;
    Stance to;
    Vec3 bias, scale, misalignment;
  };
  for (const double s : {1, -1}) {
    const Vec3 y_scale(0, -s * kPi * sy, 0);
    const Vec3 z_scale(0, 0, -s * kPi * sz);
    const std::vector<Row> table = {
        {"Ay", Stance::kD, {-s * 2 * bz, -kPi * by, s * 2 * bx}, y_scale, {-2 * mzy, 0, 2 * mxy}},
        {"By", Stance::kC, {-s * 2 * bz, kPi * by, -s * 2 * bx}, y_scale, {2 * mzy, 0, 2 * mxy}},
        {"Cy", Stance::kB, {s * 2 * bz, kPi * by, s * 2 * bx}, y_scale, {-2 * mzy, 0, -2 * mxy}},
        {"Dy", Stance::kA, {s * 2 * bz, -kPi * by, -s * 2 * bx}, y_scale, {2 * mzy, 0, -2 * mxy}},
        {"Az", Stance::kB, {s * 2 * by, -s * 2 * bx, -kPi * bz}, z_scale, {2 * myz, -2 * mxz, 0}},
        {"Bz", Stance::kA, {-s * 2 * by, s * 2 * bx, -kPi * bz}, z_scale, {-2 * myz, 2 * mxz, 0}},
        {"Cz", Stance::kD, {-s * 2 * by, -s * 2 * bx, kPi * bz}, z_scale, {2 * myz, 2 * mxz, 0}},
        {"Dz", Stance::kC, {s * 2 * by, s * 2 * bx, kPi * bz}, z_scale, {-2 * myz, -2 * mxz, 0}}};
    for (const Row& row : table) {
      const HalfTurn move = parse_sequence(row.move + (s > 0 ? "+" : "-"))->front();
      SCOPED_TRACE(move.name());
      const SensorSensitivity attitude = error_growth(move, kPlainTiming).attitude;
      EXPECT_EQ(move.to(), row.to);
      EXPECT_LT((attitude.leftCols<3>() * errors.head<3>() * kRateRadS - row.bias).norm(), 1e-10);
      EXPECT_LT((attitude.middleCols<3>(3) * errors.segment<3>(3) - row.scale).norm(), 1e-10);
      EXPECT_LT((attitude.rightCols<6>() * errors.tail<6>() - row.misalignment).norm(), 1e-10);
    }
  }
}

// Navigates with a faulty IMU on a flat, still Earth, in forward-right-down axes and without linearising.
std::array<Vec3, 3> navigate_through(const Sequence& sequence, const MoveTiming& timing,
                                     const Eigen::Matrix<double, kErrorSources, 1>& errors) {
  const Mat3 swap = (Mat3() << 0, 1, 0, 1, 0, 0, 0, 0, -1).finished();
  const auto sensed = [&](const double* e, const Vec3& input) -> Vec3 {
    const Mat3 gain = (Mat3() << e[3], e[6], e[7], e[8], e[4], e[9], e[10], e[11], e[5]).finished();
    return input + swap * (gain * swap * input + Vec3(e));
  };
  const Vec3 force(0, 0, -kStandardGravity);
  PerAxis from_rad = stance_angles_rad(sequence.front().from);
  Mat3 truth = body_R_platform(from_rad);
  Mat3 attitude = truth;
  Vec3 velocity = Vec3::Zero();
  Vec3 position = Vec3::Zero();
  for (const HalfTurn& move : sequence) {
    const Trapezoid turn(move.turn_rad(), timing.rate_rad_s, timing.accel_rad_s2);
    constexpr int kSteps = 1000;
    const double dt_s = (turn.duration_s() + timing.rest_s) / kSteps;
    for (int step = 1; step <= kSteps; ++step) {
      PerAxis angles_rad = from_rad;
      angles_rad[move.axis] += turn.at(step * dt_s).angle_rad;
      const Mat3 next = body_R_platform(angles_rad);
      const Vec3 rate = rotation_vector(Mat3(truth.transpose() * next)) / dt_s;
      const Mat3 half_step = matrix_from_rotation_vector(sensed(&errors[0], rate) * dt_s / 2);
      const Vec3 felt = (truth * matrix_from_rotation_vector(rate * dt_s / 2)).transpose() * force;
      const Vec3 accel = attitude * half_step * sensed(&errors[kSensorSources], felt) - force;
      position += (velocity + accel * dt_s / 2) * dt_s;
      velocity += accel * dt_s;
      attitude = attitude * half_step * half_step;
      truth = next;
    }
    from_rad[move.axis] += move.turn_rad();
  }
  return {swap * rotation_vector(Mat3(truth * attitude.transpose())), swap * velocity, swap * position};
}

TEST(ErrorModel, AgreesWithAPlainNavigatorForEachSource) {
  const MoveTiming timing{15 * kDegree, 4 * kDegree, 7};
  const Sequence sequence = *parse_sequence("Az+By-Cz-Dz+Cy-");
  const ErrorGrowth growth = error_growth(sequence, timing);
  for (int source = 0; source < kErrorSources; ++source) {
    SCOPED_TRACE(error_source_name(source));
    const auto errors = (Eigen::Matrix<double, kErrorSources, 1>::Unit(source) * 1e-7).eval();
    const auto [attitude, velocity, position] = navigate_through(sequence, timing, errors);
    const auto expect_near = [](const Vec3& found, const Vec3& model) {
      EXPECT_LT((found - model).norm(), 1e-3 * model.norm() + 1e-8);
    };
    expect_near(attitude, growth.attitude * errors.head<kSensorSources>());
    expect_near(velocity, growth.velocity * errors);
    expect_near(position, growth.position * errors);
  }
}

TEST(ErrorModel, BothPublishedSequencesCancelAloneAndInARow) {
  const std::string first = "Az+By+Cz-Dy-Ay-Dz-Cy+Bz+";
  const std::string second = "Az+By+Cy+Bz+Ay-Dz-Cz-Dy-";
  EXPECT_EQ(sequence_text(*choose_sequence("published", kPlainGoal)), first);
  EXPECT_EQ(sequence_text(*choose_sequence("published-2", kPlainGoal)), second);
  for (const MoveTiming& timing : {kPlainTiming, kDefaultGoal.timing}) {
    for (const std::string& text : {first, second, first + second}) {
      EXPECT_TRUE(cancels_attitude_error(error_growth(*parse_sequence(text), timing))) << text;
    }
    EXPECT_FALSE(cancels_attitude_error(error_growth(*parse_sequence("Az+By+Cz-Dy-"), timing)));
  }
}

TEST(ErrorModel, AnySequenceOfAllSixteenMovesCancels) {
  const Sequence all = *parse_sequence("Ay+Dy+Ay-Dz+Cz+Dz-Cy+By+Cy-By-Cz-Dy-Az+Bz+Az-Bz-");
  std::set<int> numbers;
  for (const HalfTurn& move : all) numbers.insert(move.number());
  ASSERT_EQ(numbers.size(), 16);
  EXPECT_TRUE(cancels_attitude_error(error_growth(all, kPlainTiming)));
}

TEST(Search, ReproducesThePublishedCounts) {
  const std::map<int, size_t> counts = {{8, 32}, {12, 2'592}, {16, 272'928}};
  for (int moves = 1; moves <= 16; ++moves) {
    const size_t expected = counts.contains(moves) ? counts.at(moves) : 0;
    EXPECT_EQ(search_sequences(moves, kPlainGoal).size(), expected) << moves;
    EXPECT_EQ(search_sequences(moves, kDefaultGoal).size(), expected) << moves << " with ramps and rests";
  }
}

TEST(Search, FindsThe160ThatAlsoCancelVelocityErrorFromBiasAndScale) {
  const SequenceGoal goal{kPlainTiming, {1e-6, 1e-5, 0, 0, 0, 0}};
  std::set<std::string> level;
  for (const int moves : {8, 12, 16}) {
    for (const RankedSequence& found : search_sequences(moves, goal)) {
      if (found.errors.velocity_m_s < 1e-9) level.insert(sequence_text(found.sequence));
    }
    EXPECT_EQ(level.size(), moves == 16 ? 160 : 0);
  }
  EXPECT_TRUE(level.contains("Ay+Dz+Cy-By-Cz+Dy+Ay-Dz-Cy+By+Cz-Dy-Az+Bz+Az-Bz-"));
}

TEST(Search, NoneCancelsVelocityErrorFromMisalignmentToo) {
  for (const RankedSequence& found : search_sequences(16, {kPlainTiming, {1e-6, 1e-5, 1e-5, 0, 0, 0}})) {
    ASSERT_GT(found.errors.velocity_m_s, 1e-4) << sequence_text(found.sequence);
  }
}

TEST(Search, RanksByTheBudgetAndAgreesWithTheAnalysis) {
  SequenceGoal skewed = kDefaultGoal;
  skewed.budget.gyro_misalignment_rad *= 100;
  const std::vector<RankedSequence> ranked = search_sequences(12, kDefaultGoal);
  for (size_t i = 1; i < ranked.size(); ++i) {
    ASSERT_LE(ranked[i - 1].errors.navigation_m, ranked[i].errors.navigation_m + 1e-6);
  }
  const CycleErrors last = cycle_errors(error_growth(ranked.back().sequence, kDefaultGoal.timing), kDefaultGoal.budget);
  EXPECT_NEAR(last.navigation_m, ranked.back().errors.navigation_m, 1e-6);

  const Sequence best = *choose_sequence("best", kDefaultGoal);
  const Sequence best_if_skewed = *choose_sequence("best", skewed);
  const auto score = [](const Sequence& sequence, const SequenceGoal& goal) {
    return cycle_errors(error_growth(sequence, goal.timing), goal.budget).navigation_m;
  };
  EXPECT_LT(score(best, kDefaultGoal), score(best_if_skewed, kDefaultGoal));
  EXPECT_LT(score(best_if_skewed, skewed), score(best, skewed));
  EXPECT_LT(score(best, kDefaultGoal), score(*choose_sequence("published", kDefaultGoal), kDefaultGoal));
}

TEST(Search, KeepsExactlyThoseWithinTheTravel) {
  SequenceGoal cabled = kPlainGoal;
  cabled.travel = {degrees(-180, 180), degrees(-180, 360)};
  std::vector<Sequence> expected;
  for (const RankedSequence& found : search_sequences(16, kPlainGoal)) {
    if (check_travel(found.sequence, cabled.travel).ok()) expected.push_back(found.sequence);
  }
  std::vector<Sequence> kept;
  for (const RankedSequence& found : search_sequences(16, cabled)) kept.push_back(found.sequence);
  EXPECT_FALSE(kept.empty());
  EXPECT_TRUE(kept == expected);
  EXPECT_THAT(refusal_of("best", {degrees(0, 180), degrees(0, 180)}), HasSubstr("within the travel"));
}

TEST(Sequence, NamesTheFirstBadMove) {
  EXPECT_THAT(refusal_of("Az+By+Dz-Ay-"), HasSubstr("move 3 (Dz-) is infeasible: it starts at D, but"));
  EXPECT_THAT(refusal_of("Az+Bx+"), HasSubstr("move 2 ('Bx+')"));
  EXPECT_THAT(refusal_of("Az+Bz"), HasSubstr("move 2 ('Bz')"));
  EXPECT_THAT(refusal_of(" "), HasSubstr("no moves"));
  EXPECT_THAT(refusal_of("bestest"), HasSubstr("no sequence has that name"));
  EXPECT_THAT(refusal_of("published", {Travel{}, degrees(-360, 360)}),
              HasSubstr("move 6 (Dz-) is infeasible: it leaves the inner axis at 540 deg"));
  EXPECT_THAT(refusal_of("published", {Travel{}, degrees(-720, 720)}), HasSubstr("needs slip rings"));
  EXPECT_THAT(refusal_of("Dz+Cz-", {degrees(-90, 90), Travel{}}), HasSubstr("move 1 (Dz+)"));
  EXPECT_THAT(message_of(check_closed(*parse_sequence("Az+By+"))), HasSubstr("move 2 (By+) ends at C"));
}

TEST(Sequence, ReadsWhatPeopleType) {
  EXPECT_EQ(sequence_text(*parse_sequence("az+, BY+ Cz\u2212\tDy-\n")), "Az+By+Cz-Dy-");
  Random random(3);
  for (int i = 0; i < 50; ++i) {
    const Sequence walk = random_walk(random, 1 + i);
    EXPECT_TRUE(*parse_sequence(sequence_text(walk)) == walk);
  }
}

TEST(Trapezoid, IsSmoothAndWithinItsLimits) {
  Random random(4);
  for (int i = 0; i < 100; ++i) {
    const double turn_rad = random.uniform(-4, 4), rate_rad_s = random.uniform(0.1, 2), accel = random.uniform(0.1, 2);
    const Trapezoid turn(turn_rad, rate_rad_s, accel);
    const double dt_s = turn.duration_s() / 500;
    for (int step = -1; step <= 501; ++step) {
      const AxisMotion a = turn.at(step * dt_s), b = turn.at((step + 1) * dt_s);
      ASSERT_NEAR(b.angle_rad - a.angle_rad, (a.rate_rad_s + b.rate_rad_s) / 2 * dt_s, accel * dt_s * dt_s);
      ASSERT_LE(std::abs(b.rate_rad_s - a.rate_rad_s), accel * dt_s * (1 + 1e-9));
      ASSERT_LE(std::abs(a.rate_rad_s), rate_rad_s);
    }
    EXPECT_EQ(turn.at(turn.duration_s()).angle_rad, turn_rad);
  }
}

}  // namespace
}  // namespace navd
