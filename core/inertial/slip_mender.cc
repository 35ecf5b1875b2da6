#include "core/inertial/slip_mender.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/vectorised.h"

namespace navd {
namespace {

constexpr double kRingingSamples = 256;  // The ringing is learnt from about this many.
constexpr double kLeastLearnt = 50;

}  // namespace

// That a sample was lost within one of the recent changes.
struct SlipMender::Guess {
  double misfit = 0;            // Minus twice the logarithm of its likelihood.
  Axes to_lost = Axes::Zero();  // The part of that change which leads up to the lost sample.
};

ImuSample SlipMender::mended(const ImuSample& sample) {
  if (sample.kind != ImuSample::Kind::kRates) return sample;
  Axes now;
  now << sample.gyro, sample.accel;
  if (now != last_) {
    if (slips_) push(now - last_);
    last_ = now;
    ++since_repeat_;
    return sample;
  }
  // Repeats that come thick and fast are those of a logger which is quicker than the IMU, and loses nothing.
  const std::uint64_t apart = std::exchange(since_repeat_, 0);
  slips_ = apart >= kOrder;
  if (!slips_) learnt_ = 0;
  if (learnt_ < kLeastLearnt) return sample;
  const Axes lost = find_lost();
  return lost.allFinite() ? ImuSample{sample.time_ns, sample.kind, lost.head<3>(), lost.tail<3>()} : sample;
}

// It learns from changes that are too old to be mended any more.
NAVD_VECTORISED void SlipMender::push(const Axes& newest) {
  constexpr double kKeptShare = 1 - 1 / kRingingSamples;
  ++newest_;
  change(0) = newest;
  const Axes settled = change(kPlaces);
  const double kept = learnt_ > 0 ? kKeptShare : 0;
  for (int lag = 0; lag <= kOrder; ++lag) {
    products_[lag] = products_[lag] * kept + settled.cwiseProduct(change(kPlaces + lag));
  }
  learnt_ = learnt_ * kKeptShare + 1;
}

// Levinson's recursion, on all axes at once.
SlipMender::Axes SlipMender::whiten(Lags& taps) const {
  constexpr double kLeastPower = 1e-30;
  constexpr double kMostReflection = 0.99;  // Fading sums needn't be those of any stable process.
  taps = zeros<kOrder + 1>();
  taps[0].setOnes();
  Axes power = products_[0].cwiseMax(kLeastPower);
  for (int order = 1; order <= kOrder; ++order) {
    Axes unexplained = Axes::Zero();
    for (int lag = 0; lag < order; ++lag) unexplained += taps[lag].cwiseProduct(products_[order - lag]);
    const Axes reflection = (-unexplained.cwiseQuotient(power)).cwiseMax(-kMostReflection).cwiseMin(kMostReflection);
    const Lags before = taps;
    for (int lag = 1; lag <= order; ++lag) taps[lag] += reflection.cwiseProduct(before[order - lag]);
    power.array() *= 1 - reflection.array().square();
  }
  return power / learnt_;
}

// A negative place stands for no loss.
NAVD_VECTORISED SlipMender::Guess SlipMender::guess(int place, const Lags& taps, const Axes& variance) {
  // Newest first. Before the split is known, all of the change is taken to follow the lost sample.
  std::array<Axes, kPlaces + 1 + kOrder> changes;
  for (int i = 0, from = 0; i < std::ssize(changes); ++i) {
    changes[i] = place >= 0 && i == place + 1 ? Axes::Zero() : change(from++);
  }
  Axes squares = Axes::Zero();
  Axes along_split = Axes::Zero();
  Axes split_squares = Axes::Zero();
  for (int i = 0; i < kPlaces + (place >= 0 ? 1 : 0); ++i) {
    Axes surprise = changes[i];
    for (int lag = 1; lag <= kOrder; ++lag) surprise += taps[lag].cwiseProduct(changes[i + lag]);
    squares += surprise.cwiseAbs2();
    const int lag = place + 1 - i;
    if (lag < 0 || lag > kOrder + 1) continue;
    Axes per_split = lag <= kOrder ? taps[lag] : Axes::Zero();
    if (lag > 0) per_split -= taps[lag - 1];
    along_split += per_split.cwiseProduct(surprise);
    split_squares += per_split.cwiseAbs2();
  }
  if (place < 0) return {squares.cwiseQuotient(variance).sum()};
  const Axes to_lost = -along_split.cwiseQuotient(split_squares);
  squares += to_lost.cwiseProduct(along_split);
  return {squares.cwiseQuotient(variance).sum() + std::log(split_squares.prod()), to_lost};
}

// The mean over all places, each by its likelihood, and over there having been no loss, which is as likely beforehand.
SlipMender::Axes SlipMender::find_lost() {
  Lags taps;
  const Axes variance = whiten(taps);
  const double no_loss_misfit = guess(-1, taps, variance).misfit - 2 * std::log(kPlaces);
  std::array<Guess, kPlaces> guesses;
  for (int place = 0; place < kPlaces; ++place) guesses[place] = guess(place, taps, variance);
  const Guess& best = *std::ranges::min_element(guesses, {}, &Guess::misfit);
  const double least = std::min(best.misfit, no_loss_misfit);

  double total = std::exp((least - no_loss_misfit) / 2);
  Axes sum = Axes::Zero();
  Axes back = Axes::Zero();
  for (int place = 0; place < kPlaces; ++place) {
    const double weight = std::exp((least - guesses[place].misfit) / 2);
    back -= change(place);
    sum += weight * (back + guesses[place].to_lost);
    total += weight;
  }

  if (best.misfit < no_loss_misfit && best.to_lost.allFinite()) {
    const auto place = static_cast<int>(&best - guesses.data());
    push(change(0));
    for (int i = 1; i <= place; ++i) change(i) = change(i + 1);
    change(place) -= best.to_lost;
    change(place + 1) = best.to_lost;
  }
  return last_ + sum / total;
}

}  // namespace navd
