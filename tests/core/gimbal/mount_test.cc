#include "core/gimbal/mount.h"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "core/gimbal/profile.h"
#include "core/simulation/random.h"

namespace navd {
namespace {

constexpr TimeNs kFirstNs = 1'457'000'000 * kSecondNs;
constexpr TimeNs kImuStepNs = kSecondNs / 50;
constexpr double kEncoderSigmaRad = 2 * kArcsecond;

struct Voyage {
  double encoder_hz = 50;
  bool wrap = true;
  double roll_rad = 1 * kDegree;
  double vibration_rad = 0;
  double silent_from_s = 1e9;
  double silent_to_s = 1e9;
};

struct Scores {
  double angle_rad = 0;  // RMS, like the rate.
  double rate_rad_s = 0;
  double angle_sigmas = 0;  // RMS over the reported sigma.
  double rate_sigmas = 0;
  double beyond_five_sigmas = 0;  // A share of the time.
};

// Half turns of the two axes by turns, always the same way, with rests between.
GimbalMotion tumbling(TimeNs time_ns) {
  constexpr TimeNs kMoveNs = 17 * kSecondNs;
  const TimeNs moves = (time_ns - kFirstNs) / kMoveNs;
  const TimeNs outer_moves = (moves + 1) / 2;
  GimbalProfile move{kFirstNs + moves * kMoveNs + 3 * kSecondNs, {}, {}, 20 * kDegree, 10 * kDegree};
  move.from_rad =
      move.to_rad = {kPi * static_cast<double>(outer_moves), kPi * static_cast<double>(moves - outer_moves)};
  move.to_rad[moves % 2] += kPi;
  return move.at(time_ns);
}

Scores sail(const Voyage& voyage) {
  const Mat3 platform_R_imu = matrix_from_rpy({0.3, -2, 1});
  const auto body_R_imu = [&](TimeNs time_ns) -> Mat3 {
    return body_R_platform(angles_of(tumbling(time_ns))) * platform_R_imu;
  };
  const auto world_R_imu = [&](TimeNs time_ns) -> Mat3 {
    const double t = to_seconds(time_ns - kFirstNs);
    const Vec3 rpy_rad = voyage.roll_rad * Vec3(std::sin(0.7 * t), 0.4 * std::sin(0.9 * t), 2 * std::sin(0.15 * t));
    return matrix_from_rpy(rpy_rad + Vec3::Constant(voyage.vibration_rad * std::sin(47 * t))) * body_R_imu(time_ns);
  };
  Random random(1);
  GimbalMount mount({.encoder_sigma_rad = kEncoderSigmaRad}, platform_R_imu);
  TimeNs now_ns = kFirstNs;
  const auto advance = [&](TimeNs end_ns) {
    mount.advance(end_ns, rotation_vector(Mat3(world_R_imu(now_ns).transpose() * world_R_imu(end_ns))));
    now_ns = end_ns;
  };
  Scores sum;
  int count = 0;
  TimeNs reading_ns = kFirstNs;
  for (TimeNs imu_ns = kFirstNs; imu_ns < kFirstNs + 200 * kSecondNs; imu_ns += kImuStepNs) {
    for (; reading_ns <= imu_ns; reading_ns += to_nanoseconds(1 / voyage.encoder_hz)) {
      const double t = to_seconds(reading_ns - kFirstNs);
      if (t > voyage.silent_from_s && t < voyage.silent_to_s) continue;
      PerAxis read_rad = angles_of(tumbling(reading_ns));
      for (double& angle : read_rad)
        angle = (voyage.wrap ? wrap_angle(angle) : angle) + random.normal(kEncoderSigmaRad);
      advance(reading_ns);
      mount.add({reading_ns, read_rad[kOuterAxis], read_rad[kInnerAxis]});
    }
    advance(imu_ns);
    if (imu_ns < kFirstNs + 20 * kSecondNs) continue;
    const MountPose pose = *mount.pose_at(imu_ns);
    const GimbalMotion truth = tumbling(imu_ns);
    const double angle2 = rotation_vector(Mat3(pose.body_R_imu * body_R_imu(imu_ns).transpose())).squaredNorm();
    const double rate2 =
        (pose.rate_body_rad_s - platform_rate_body(truth[0].angle_rad, {truth[0].rate_rad_s, truth[1].rate_rad_s}))
            .squaredNorm();
    sum.angle_rad += angle2;
    sum.rate_rad_s += rate2;
    sum.angle_sigmas += angle2 / pose.covariance_body_rad2.trace();
    sum.rate_sigmas += rate2 / pose.rate_covariance_body_rad2_s2.trace();
    sum.beyond_five_sigmas += angle2 > 25 * pose.covariance_body_rad2.trace() ? 1 : 0;
    ++count;
  }
  return {std::sqrt(sum.angle_rad / count), std::sqrt(sum.rate_rad_s / count), std::sqrt(sum.angle_sigmas / count),
          std::sqrt(sum.rate_sigmas / count), sum.beyond_five_sigmas / count};
}

void expect_honest(const Scores& scores, double most_beyond_five_sigmas = 0.002) {
  EXPECT_LT(scores.angle_sigmas, 1.5);
  EXPECT_GT(scores.angle_sigmas, 0.2);
  EXPECT_LT(scores.rate_sigmas, 1.5);
  EXPECT_LT(scores.beyond_five_sigmas, most_beyond_five_sigmas);
}

TEST(Mount, FollowsEncodersOfAnyRate) {
  const std::vector<std::pair<double, double>> limits_deg = {{200, 0.001}, {17, 0.001}, {5, 0.002}, {1, 0.06}};
  for (const auto& [encoder_hz, limit_deg] : limits_deg) {
    SCOPED_TRACE(encoder_hz);
    const Scores scores = sail({encoder_hz});
    fmt::print("{} readings a second: {:.4f} deg RMS\n", encoder_hz, scores.angle_rad / kDegree);
    EXPECT_LT(scores.angle_rad / kDegree, limit_deg);
    EXPECT_LT(scores.rate_rad_s / kDegree, 0.15);
    expect_honest(scores);
  }
}

TEST(Mount, CoversItsErrorInAHeavySeaWithVibration) {
  for (const double encoder_hz : {50.0, 5.0, 2.0, 0.2}) {
    SCOPED_TRACE(encoder_hz);
    expect_honest(sail({.encoder_hz = encoder_hz, .roll_rad = 10 * kDegree, .vibration_rad = 0.02 * kDegree}), 0.015);
  }
}

TEST(Mount, IsEmptyUntilTheFirstAnglesAndIgnoresOldOnes) {
  GimbalMount mount({}, Mat3::Identity());
  mount.advance(kFirstNs, Vec3::Zero());
  EXPECT_FALSE(mount.pose_at(kFirstNs));
  mount.add({kFirstNs, kPi / 2, kPi / 2});
  mount.add({kFirstNs, 1, 1});
  // The inner axis turns the nose to the left, and the outer axis then rolls the left up.
  EXPECT_LT((mount.pose_at(kFirstNs)->body_R_imu * Vec3::UnitX() - Vec3(0, 0, -1)).norm(), 1e-12);
}

TEST(Mount, GivesTheSameWhetherAnglesWrapOrNot) {
  for (const double encoder_hz : {50.0, 0.5}) {
    EXPECT_NEAR(sail({encoder_hz, true}).angle_rad, sail({encoder_hz, false}).angle_rad, 1e-9);
  }
}

TEST(Mount, CoversItsErrorThroughSilenceAndRecovers) {
  expect_honest(sail({.silent_from_s = 60, .silent_to_s = 120}));
  EXPECT_LT(sail({.silent_from_s = 1, .silent_to_s = 19.5}).angle_rad, 2 * kEncoderSigmaRad);
}

}  // namespace
}  // namespace navd
