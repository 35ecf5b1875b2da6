#include "client/stream/imu_time.h"

#include <algorithm>
#include <utility>

#include "client/formats/dates.h"
#include "core/gnss/orbit.h"

namespace navd {
namespace {

constexpr TimeNs kLeadWindowNs = 10 * kSecondNs;
constexpr TimeNs kLargestSlewNs = kSecondNs / 4;  // Beyond it, the offset steps.
constexpr int kEpochsToSettle = 3;                // The first may have waited in a buffer.
constexpr TimeNs kSlewRatio = 1000;

}  // namespace

void ClockLead::add(TimeNs stamp_ns, TimeNs arrival_ns) {
  const TimeNs lead_ns = stamp_ns - arrival_ns;
  const bool stale = !window_start_ns_ || arrival_ns - *window_start_ns_ > 2 * kLeadWindowNs;
  if (stale || arrival_ns - *window_start_ns_ > kLeadWindowNs) {
    in_last_window_ns_ = stale ? lead_ns : in_window_ns_;
    in_window_ns_ = lead_ns;
    window_start_ns_ = arrival_ns;
  }
  in_window_ns_ = std::max(in_window_ns_, lead_ns);
}

TimeNs ClockLead::lead_ns() const { return std::max(in_window_ns_, in_last_window_ns_); }

void ImuTime::add_gnss(TimeNs time_ns, TimeNs arrival_ns) {
  // A jump ahead counts only once the next epoch goes on from it, so one wild stamp moves nothing.
  const bool follows = gnss_ns_ && time_ns > *gnss_ns_ && time_ns - *gnss_ns_ <= kLeadWindowNs;
  gnss_ns_ = time_ns;
  if (!follows) return;
  gnss_lead_.add(time_ns, arrival_ns);
  gnss_epochs_ = std::min(gnss_epochs_ + 1, kEpochsToSettle);
}

std::optional<TimeNs> ImuTime::to_gps(ImuClock clock, TimeNs stamp_ns, TimeNs arrival_ns) {
  if (clock == ImuClock::kGps) return stamp_ns;
  if (clock == ImuClock::kDevice) return from_device(stamp_ns, arrival_ns);
  if (clock == ImuClock::kWeek) {
    if (!gnss_ns_) return std::nullopt;
    return nearest_time_of_week(to_seconds(stamp_ns), *gnss_ns_);
  }
  return time_from_unix(stamp_ns).value_or(0);  // navd refuses an unset time, and says so.
}

std::optional<TimeNs> ImuTime::from_device(TimeNs stamp_ns, TimeNs arrival_ns) {
  const TimeNs step_ns = stamp_ns - std::exchange(last_stamp_ns_, stamp_ns);
  // The device has started again, its counter has wrapped, or this stamp or the last was damaged.
  if (step_ns < 0 || step_ns > kSecondNs) {
    device_lead_ = {};
    offset_ns_.reset();
  }
  device_lead_.add(stamp_ns, arrival_ns);
  if (gnss_epochs_ < kEpochsToSettle) return std::nullopt;
  const TimeNs wanted_ns = gnss_lead_.lead_ns() - device_lead_.lead_ns();
  if (!offset_ns_ || std::abs(wanted_ns - *offset_ns_) > kLargestSlewNs) {
    offset_ns_ = wanted_ns;
  } else {
    // Slowly, since the steps between stamps are integrated.
    *offset_ns_ += std::clamp(wanted_ns - *offset_ns_, -step_ns / kSlewRatio, step_ns / kSlewRatio);
  }
  return stamp_ns + *offset_ns_;
}

}  // namespace navd
