// One direction of a simulated link. Like a stream over TCP, it delays what it carries and keeps its order.
#pragma once

#include <deque>
#include <optional>
#include <utility>

#include "core/geo/time.h"
#include "core/simulation/random.h"

namespace navd {

struct LinkDelay {
  double delay_s = 0;   // One way.
  double jitter_s = 0;  // Up to this much more, drawn for each item.
};

template <typename T>
class DelayLine {
 public:
  DelayLine(const LinkDelay& delay, Random random) : delay_(delay), random_(random) {}

  void send(TimeNs now_ns, T item) {
    items_.emplace_back(now_ns + to_nanoseconds(delay_.delay_s + random_.uniform(0, delay_.jitter_s)), std::move(item));
  }

  // The next item, if it has arrived.
  std::optional<T> receive(TimeNs now_ns) {
    if (items_.empty() || items_.front().first > now_ns) return std::nullopt;
    std::optional<T> item = std::move(items_.front().second);
    items_.pop_front();
    return item;
  }

 private:
  LinkDelay delay_;
  Random random_;
  std::deque<std::pair<TimeNs, T>> items_;
};

}  // namespace navd
