// Names what is wrong with an IMU's samples, from the samples alone: their units, the way up, clipping and gaps.
#pragma once

#include <optional>
#include <vector>

#include "core/aiding/clipping.h"
#include "core/inertial/strapdown.h"
#include "core/observability/health.h"
#include "core/sensors/settings.h"

namespace navd {

// The means over one whole second of GPS time.
struct ImuSecond {
  std::int64_t second = 0;
  Vec3 rate_rad_s;
  Vec3 force_m_s2;
  double force_size_m_s2 = 0;
  double interval_s = 0;
};

class ImuWatch {
 public:
  // Returns the second that the step has ended, if any, which is then to be judged.
  std::optional<ImuSecond> add(TimeNs end_ns, const ImuStep& step);
  // There is no mounting if a gimbal turns the IMU.
  void judge(const ImuSecond& second, Platform platform, const std::optional<Mat3>& vehicle_R_imu);
  void note_gap(TimeNs end_ns, double span_s);
  void note_clipping(TimeNs end_ns, const Clipping& clipping);

  // Samples that are `borne_out` by another sensor have the right units, however wild the motion.
  void report(TimeNs now_ns, Platform platform, bool borne_out, std::vector<HealthReason>& findings) const;

 private:
  // A vehicle may fall, loop or pull hard for a while. A mistake shows from the start, or lasts.
  struct Suspicion {
    void add(bool looks_wrong);
    [[nodiscard]] bool holds() const;

    int sound_s = 0;
    int wrong_s = 0;  // In a row.

    NAVD_STORED(sound_s, wrong_s);
  };

  std::int64_t second_ = 0;
  ImuStep sum_;
  double size_sum_m_s_ = 0;
  int samples_ = 0;

  // Of the last whole second.
  double force_m_s2_ = 0;
  double interval_s_ = 0;
  double tilt_rad_ = 0;
  Suspicion force_;
  Suspicion way_up_;

  double spin_rad_s_ = 0;  // The last rate that such a vehicle can't keep up for a second.
  std::optional<TimeNs> spin_ns_;
  std::optional<TimeNs> gap_ns_;
  double gap_s_ = 0;
  std::optional<TimeNs> clipped_ns_;
  std::uint8_t clipped_channels_ = 0;

  NAVD_STORED(second_, sum_, size_sum_m_s_, samples_, force_m_s2_, interval_s_, tilt_rad_, force_, way_up_, spin_rad_s_,
              spin_ns_, gap_ns_, gap_s_, clipped_ns_, clipped_channels_);
};

}  // namespace navd
