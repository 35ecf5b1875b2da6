#include "client/report/allan.h"

namespace navd {
namespace {

constexpr double kShortestAllanS = 10;
constexpr double kFewestClusters = 8;
constexpr double kMostMissing = 0.05;

}  // namespace

bool AllanAccumulator::add(const ImuSample& sample) {
  if (last_ns_ && sample.time_ns <= *last_ns_) return false;
  const std::optional<TimeNs> before_ns = std::exchange(last_ns_, sample.time_ns);
  if (!before_ns) return true;  // It only opens the first interval.
  const double step_s = to_seconds(sample.time_ns - *before_ns);
  // Loggers that stamp on arrival deliver samples in bursts, so only a long pause counts as a gap.
  if (step_s > 0.1 && samples_ > 0 && step_s > 5 * duration_s_ / static_cast<double>(samples_)) {
    missing_s_ += step_s;
    return true;
  }
  SixAxes value;
  value << sample.gyro, sample.accel;
  if (samples_ == 0) {
    first_ = value;
    increments_ = sample.kind == ImuSample::Kind::kIncrements;
    add_sum(0);
  }
  sum_ += value - first_;
  duration_s_ += step_s;
  ++samples_;
  add_sum(0);
  return true;
}

void AllanAccumulator::add_sum(std::size_t level) {
  for (;; ++level) {
    if (level == octaves_.size()) {
      Octave& added = octaves_.emplace_back();
      added.sums.fill(SixAxes::Zero());
      added.squares.fill(SixAxes::Zero());
      added.count = level > 0 ? 1 : 0;  // Each starts from the sum of no samples.
    }
    Octave& octave = octaves_[level];
    const std::int64_t at = octave.count++;
    octave.sums[at % kRing] = sum_;
    for (std::size_t i = level > 0 ? kFirstShared : 0; i < kClusterSteps.size() && at >= 2 * kClusterSteps[i]; ++i) {
      const int steps = kClusterSteps[i];
      octave.squares[i] +=
          (sum_ - 2 * octave.sums[(at - steps) % kRing] + octave.sums[(at - 2 * steps) % kRing]).square();
    }
    if (at == 0 || at % 2 != 0) return;
  }
}

absl::StatusOr<AllanCurves> AllanAccumulator::curves() const {
  if (duration_s_ < kShortestAllanS || samples_ < 100) {
    return invalid("there are {} samples over {:.1f} s; it takes at least 100 over {} s, and an hour is better",
                   samples_, duration_s_, kShortestAllanS);
  }
  if (missing_s_ > kMostMissing * duration_s_) {
    return invalid("{:.1f} s are missing in gaps; choose an unbroken stretch", missing_s_);
  }
  const auto samples = static_cast<double>(samples_);
  // Increments are divided by the mean step, since the jitter of their stamps would pass for noise.
  const double step_s = duration_s_ / samples;
  const double to_rate = increments_ ? 1 / step_s : 1;
  AllanCurves curves{{}, (first_ + sum_ / samples) * to_rate, duration_s_, 1 / step_s, missing_s_};
  for (std::size_t level = 0; level < octaves_.size(); ++level) {
    for (std::size_t i = level > 0 ? kFirstShared : 0; i < kClusterSteps.size(); ++i) {
      const double size = std::ldexp(kClusterSteps[i], static_cast<int>(level));
      if (size * kFewestClusters > samples) return curves;
      const auto terms = static_cast<double>(octaves_[level].count - 2 * kClusterSteps[i]);
      curves.points.push_back(
          {size * step_s, (octaves_[level].squares[i] / (2 * terms)).sqrt() * to_rate / size, samples / size});
    }
  }
  return curves;
}

}  // namespace navd
