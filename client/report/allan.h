// The Allan deviation of an IMU at rest, in memory that grows only with the logarithm of the record's length.
#pragma once

#include <array>
#include <vector>

#include "core/base/status.h"
#include "core/sensors/imu.h"

namespace navd {

// The gyros' x, y and z in rad/s, then the accelerometers' in m/s^2.
using SixAxes = Eigen::Array<double, 6, 1>;

struct AllanPoint {
  double tau_s = 0;
  SixAxes deviation = SixAxes::Zero();
  double clusters = 0;  // How often tau fits into the record.
};

struct AllanCurves {
  std::vector<AllanPoint> points;  // Two in each octave, up to an eighth of the record.
  SixAxes mean = SixAxes::Zero();
  double duration_s = 0;
  double rate_hz = 0;
  double missing_s = 0;  // In gaps, which are closed up.
};

class AllanAccumulator {
 public:
  // False if the sample isn't later than the last, and so is left out.
  bool add(const ImuSample& sample);

  // Refuses a record that is too short or too broken.
  [[nodiscard]] absl::StatusOr<AllanCurves> curves() const;

 private:
  // Clusters of these many steps overlap in all ways. The first octave has all sizes, and each other the last two.
  static constexpr std::array<int, 7> kClusterSteps = {1, 2, 3, 4, 6, 8, 11};
  static constexpr std::size_t kFirstShared = 5;
  static constexpr std::int64_t kRing = 32;

  // The running sum at every 2^k-th sample.
  struct Octave {
    std::array<SixAxes, kRing> sums;
    std::array<SixAxes, kClusterSteps.size()> squares;
    std::int64_t count = 0;
  };

  void add_sum(std::size_t level);

  std::vector<Octave> octaves_;
  SixAxes first_ = SixAxes::Zero();  // Taken off each sample, so that sums stay small.
  SixAxes sum_ = SixAxes::Zero();
  bool increments_ = false;
  std::optional<TimeNs> last_ns_;
  std::int64_t samples_ = 0;
  double duration_s_ = 0;
  double missing_s_ = 0;
};

}  // namespace navd
