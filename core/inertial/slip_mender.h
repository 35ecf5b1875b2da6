// Mends the samples of a logger that polls a free-running IMU at about the IMU's own rate.
//
// Whenever the two clocks pass each other, such a logger misses a sample, and soon after reads another twice. Under
// vibration the two differ by the whole amplitude, and that difference stays in the attitude and the velocity for good.
// But vibration rings, so the samples around the missing one tell both where it was and what it was.
#pragma once

#include <array>
#include <cstdint>

#include "core/base/stored.h"
#include "core/sensors/imu.h"

namespace navd {

class SlipMender {
 public:
  // Returns the sample as it is, unless it has the rates and forces of the one before, bit for bit. Then it returns
  // the sample that was lost, as far as the ringing shows that one was. Increments are never changed.
  ImuSample mended(const ImuSample& sample);

 private:
  static constexpr int kOrder = 6;   // Of the linear prediction: three resonances on each axis.
  static constexpr int kPlaces = 8;  // A loss is looked for among this many changes before a repeat.
  static constexpr int kKept = 16;
  using Axes = Eigen::Matrix<double, 6, 1>;
  using Lags = std::array<Axes, kOrder + 1>;
  struct Guess;

  [[nodiscard]] Axes& change(int samples_ago) { return changes_[(newest_ - samples_ago) & (kKept - 1)]; }
  void push(const Axes& newest);
  // Finds the filter that leaves of the changes only what can't be foretold, and returns the variance of that.
  Axes whiten(Lags& taps) const;
  Guess guess(int place, const Lags& taps, const Axes& variance);
  Axes find_lost();

  template <std::size_t kCount>
  static std::array<Axes, kCount> zeros() {
    std::array<Axes, kCount> values;
    values.fill(Axes::Zero());
    return values;
  }

  Axes last_ = Axes::Zero();
  std::uint64_t since_repeat_ = kKept;
  // Whether the last repeat stood alone. Repeats in a row are those of a sensor that is stuck, or has no noise.
  bool slips_ = false;
  std::array<Axes, kKept> changes_ = zeros<kKept>();  // From sample to sample, as the IMU made them. A ring.
  std::uint8_t newest_ = 0;
  Lags products_ = zeros<kOrder + 1>();  // Fading sums of the products of changes, at each lag.
  double learnt_ = 0;                    // How many samples those are worth.

  NAVD_STORED(last_, since_repeat_, slips_, changes_, newest_, products_, learnt_);
};

}  // namespace navd
