// Turns navd's states into NMEA for the outlets. From what the sensors gave, it knows whether a state is aided, and
// whether it is still news. One thread may note input while another relays.
#pragma once

#include <deque>
#include <list>
#include <mutex>

#include "client/formats/receiver_status.h"
#include "client/stream/nmea_outlet.h"
#include "core/geo/time.h"

namespace navd {

namespace v1 {
class State;
}

class SolutionRelay {
 public:
  SolutionRelay(std::chrono::duration<double> max_age, std::optional<double> geoid_separation_m)
      : max_age_(max_age), separation_m_(geoid_separation_m) {}

  void note_imu(TimeNs time_ns);
  void note_fix(TimeNs time_ns, const ReceiverStatus& status);

  void relay(const v1::State& state);

  std::list<NmeaOutlet>& outlets() { return outlets_; }

 private:
  // The IMU's samples of a short while.
  struct Arrival {
    TimeNs first_ns = 0;
    TimeNs last_ns = 0;
    StreamClock::time_point at;
  };

  const std::chrono::duration<double> max_age_;
  std::list<NmeaOutlet> outlets_;

  std::mutex mutex_;
  std::optional<double> separation_m_;
  std::deque<Arrival> fresh_;
  std::deque<std::pair<TimeNs, ReceiverStatus>> fixes_;
};

}  // namespace navd
