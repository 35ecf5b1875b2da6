// Names a sensor whose stamps keep being refused because its clock and the IMU's disagree, or the IMU has stopped.
#pragma once

#include <string>
#include <vector>

#include "core/base/stored.h"
#include "core/observability/health.h"

namespace navd {

// Why a clock may be ahead of the IMU's by about this much, as the end of a sentence. Empty if nothing suggests itself.
std::string likely_clock_mistake(double ahead_s, TimeNs now_ns);

class ClockWatch {
 public:
  // `ahead_ns` is the stamp minus the IMU's time.
  void refused(Source source, TimeNs ahead_ns, TimeNs now_ns);
  void accepted(Source source);

  void report(TimeNs now_ns, std::vector<HealthReason>& findings) const;

 private:
  // Refusals in a row, all about as far off.
  struct Run {
    Source source = Source::kImu;
    int count = 0;
    double ahead_s = 0;  // The most: delay on the way only lessens it.
    TimeNs last_ns = 0;
    double stalled_s = 0;  // How far the stamps have gone on since the IMU's time stopped at `last_ns`.

    NAVD_STORED(source, count, ahead_s, last_ns, stalled_s);
  };

  std::vector<Run> runs_;

  NAVD_STORED(runs_);
};

}  // namespace navd
