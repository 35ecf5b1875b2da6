// Relates a logger's clock, which counts from its start and drifts, to GPS time.
#pragma once

#include <vector>

#include "core/geo/time.h"

namespace navd {

class BootClock {
 public:
  // One instant on both clocks. It keeps an even sample of bounded size.
  void add(TimeNs boot_ns, TimeNs gps_ns);
  [[nodiscard]] bool empty() const { return pairs_.empty(); }

  // Fits a line by medians, so that late messages, and a receiver that starts with old leap seconds, don't move it.
  void fit();

  [[nodiscard]] TimeNs gps_ns(TimeNs boot_ns) const {
    return boot_ns + offset_ns_ + std::llround(drift_ * static_cast<double>(boot_ns));
  }
  [[nodiscard]] double drift() const { return drift_; }

 private:
  struct Pair {
    TimeNs boot_ns;
    TimeNs offset_ns;
  };

  std::vector<Pair> pairs_;
  std::int64_t added_ = 0;
  std::int64_t stride_ = 1;
  TimeNs offset_ns_ = 0;
  double drift_ = 0;
};

}  // namespace navd
