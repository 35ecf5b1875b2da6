#include "client/stream/stream_log.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace navd {

void StreamLog::say(const std::string& topic, std::string message) {
  const std::lock_guard lock(mutex_);
  print(topics_[topic], std::move(message));
}

void StreamLog::say_change(const std::string& topic, const std::string& message) {
  const std::lock_guard lock(mutex_);
  if (Topic& entry = topics_[topic]; std::exchange(entry.last, message) != message) print(entry, message);
}

void StreamLog::print(Topic& topic, std::string message) {
  constexpr std::chrono::seconds kInterval(10);
  constexpr int kBurst = 8;
  const StreamClock::time_point now = StreamClock::now();
  if (now < topic.allowed_at) {
    ++topic.left_out;
    return;
  }
  topic.allowed_at = std::max(topic.allowed_at, now - kBurst * kInterval) + kInterval;
  // A message may quote noise from a port, which must not reach a terminal.
  std::ranges::replace_if(message, [](char c) { return static_cast<unsigned char>(c) < 32; }, '?');
  if (topic.left_out > 0) message += fmt::format(" ({} more such messages left out)", std::exchange(topic.left_out, 0));
  print_(message);
}

}  // namespace navd
