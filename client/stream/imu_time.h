// Puts an IMU's stamps on GPS time. It reads no clock: a time of arrival is on any steady clock of the caller's.
#pragma once

#include <optional>

#include "client/stream/imu_lines.h"

namespace navd {

// How far a sensor's clock is ahead of the host's. Delays only ever make that seem less, so the recent largest counts.
class ClockLead {
 public:
  void add(TimeNs stamp_ns, TimeNs arrival_ns);
  [[nodiscard]] TimeNs lead_ns() const;

 private:
  std::optional<TimeNs> window_start_ns_;
  TimeNs in_window_ns_ = 0;
  TimeNs in_last_window_ns_ = 0;
};

class ImuTime {
 public:
  void add_gnss(TimeNs time_ns, TimeNs arrival_ns);

  // Empty while the clock can't be placed without more from the receiver.
  std::optional<TimeNs> to_gps(ImuClock clock, TimeNs stamp_ns, TimeNs arrival_ns);

 private:
  std::optional<TimeNs> from_device(TimeNs stamp_ns, TimeNs arrival_ns);

  std::optional<TimeNs> gnss_ns_;
  int gnss_epochs_ = 0;
  ClockLead gnss_lead_;
  ClockLead device_lead_;
  TimeNs last_stamp_ns_ = 0;
  std::optional<TimeNs> offset_ns_;  // GPS time minus the device's.
};

}  // namespace navd
