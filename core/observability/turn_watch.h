// Sets the turns that the gyros feel against those of the track, without the filter. That shows a clock which is
// seconds off, a wrong unit and a mirrored axis, even when they leave the filter no chance.
#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "core/observability/imu_watch.h"
#include "core/sensors/readings.h"

namespace navd {

class TurnWatch {
 public:
  void add(const ImuSecond& second, double gyro_bias_sigma_rad_s);
  void add(const GnssFix& fix);

  // A nose needn't follow the track, so ask only for the cause of a trouble that is plain already. `fixes` is what
  // to call them.
  [[nodiscard]] std::optional<HealthReason> explain(std::string_view fixes) const;

 private:
  static constexpr int kMostLagS = 20;
  static constexpr int kSettleS = 3;  // Fixes have come by then.
  static constexpr int kKeptS = 32;

  // The rates of turn about the vertical in one second.
  struct Slot {
    std::int64_t second = 0;
    std::optional<float> gyro_rad_s;
    std::optional<float> track_rad_s;

    NAVD_STORED(second, gyro_rad_s, track_rad_s);
  };
  // Fading sums over the pairs of one lag.
  struct Match {
    void add(const std::optional<float>& gyro_rad_s, const std::optional<float>& track_rad_s);
    [[nodiscard]] double correlation() const;

    float gyro2 = 0;
    float track2 = 0;
    float product = 0;
    float pairs = 0;

    NAVD_STORED(gyro2, track2, product, pairs);
  };

  Slot& slot(std::int64_t second);
  [[nodiscard]] Slot held(std::int64_t second) const;

  std::array<Slot, kKeptS> slots_;
  std::array<Match, 2 * kMostLagS + 1> matches_;  // From fixes that are stamped the most early to the most late.

  // Of the first fix in the newest second.
  TimeNs fix_ns_ = 0;
  Vec3 position_ecef_m_ = Vec3::Zero();
  std::optional<double> course_rad_;
  bool standing_ = false;

  Vec3 up_imu_ = Vec3::Zero();
  int tumbling_s_ = 0;  // Seconds in a row in which the gyros tipped the vehicle, yet it stood and stayed level.
  double tumble_rad_s_ = 0;

  NAVD_STORED(slots_, matches_, fix_ns_, position_ecef_m_, course_rad_, standing_, up_imu_, tumbling_s_, tumble_rad_s_);
};

}  // namespace navd
