// A logger that polls its IMU, and now and then loses one sample and repeats another.
#include "core/inertial/slip_mender.h"
#include "tests/core/navigator/scenarios.h"

namespace navd::testing {
namespace {

// Noise through a resonance at a share of the sample rate, on each axis. Without ringing it is white.
std::vector<ImuSample> shaken_samples(double share, double ringing, std::uint64_t seed) {
  Random random(seed);
  std::vector<ImuSample> samples(20'000);
  for (std::size_t k = 2; k < samples.size(); ++k) {
    for (Vec3 ImuSample::* triad : {&ImuSample::gyro, &ImuSample::accel}) {
      samples[k].*triad = 2 * ringing * std::cos(2 * kPi * share) * samples[k - 1].*triad -
                          square(ringing) * samples[k - 2].*triad +
                          Vec3(random.normal(1), random.normal(1), random.normal(1));
    }
  }
  return samples;
}

// What each slip adds to the gyros' sum, RMS, once mended over unmended.
double error_left(const std::vector<ImuSample>& made) {
  constexpr std::size_t kApart = 50;
  SlipMender mender;
  RootMeanSquare raw;
  RootMeanSquare mended;
  for (std::size_t first = 0; first < made.size(); first += kApart) {
    const std::size_t repeated = first + kApart - 1;
    const std::size_t lost = repeated - 1 - first / kApart % 7;
    for (std::size_t k = first; k <= repeated; ++k) {
      if (k == lost) continue;
      const Vec3 passed = mender.mended(made[k]).gyro;
      EXPECT_EQ(passed, made[k].gyro);
    }
    raw.add((made[repeated].gyro - made[lost].gyro).norm());
    mended.add((mender.mended(made[repeated]).gyro - made[lost].gyro).norm());
  }
  return mended.value() / raw.value();
}

TEST(SlipMender, FindsTheLostSampleAtAnyFrequencyOfRinging) {
  for (const double share : {0.08, 0.17, 0.25, 0.33, 0.42}) {
    EXPECT_LT(error_left(shaken_samples(share, 0.95, 1)), 0.4) << share;
  }
}

TEST(SlipMender, DoesNoHarmInWhiteNoise) { EXPECT_LT(error_left(shaken_samples(0, 0, 2)), 1); }

TEST(SlipMender, BarelyTouchesARepeatWhenNothingWasLost) {
  const std::vector<ImuSample> made = shaken_samples(0.17, 0.95, 3);
  SlipMender mender;
  RootMeanSquare size;
  RootMeanSquare change;
  for (std::size_t k = 0; k < made.size(); ++k) {
    mender.mended(made[k]);
    if (k % 40 != 0) continue;
    size.add(made[k].gyro.norm());
    change.add((mender.mended(made[k]).gyro - made[k].gyro).norm());
  }
  EXPECT_LT(change.value(), 0.2 * size.value());
}

TEST(SlipMender, LeavesIncrementsAndTheRepeatsOfAQuickLoggerAlone) {
  for (const auto& [kind, apart] :
       {std::pair(ImuSample::Kind::kIncrements, 40), std::pair(ImuSample::Kind::kRates, 2)}) {
    SlipMender mender;
    int count = 0;
    for (ImuSample sample : shaken_samples(0.3, 0.95, 4)) {
      sample.kind = kind;
      if (++count % 40 == 37) continue;
      mender.mended(sample);
      if (count % apart == 0) {
        ASSERT_EQ(mender.mended(sample).gyro, sample.gyro);
      }
    }
  }
}

}  // namespace
}  // namespace navd::testing
