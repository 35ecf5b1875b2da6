// Messages for whoever runs a stream. A fault that goes on for hours must not fill a disk. Thread-safe.
#pragma once

#include <chrono>
#include <functional>
#include <map>
#include <mutex>
#include <string>

namespace navd {

using StreamClock = std::chrono::steady_clock;

class StreamLog {
 public:
  explicit StreamLog(std::function<void(const std::string&)> print) : print_(std::move(print)) {}

  // Prints the first few messages of a topic, and after that one every ten seconds, with a count of the rest.
  void say(const std::string& topic, std::string message);

  // Prints only what differs from the last message of its topic.
  void say_change(const std::string& topic, const std::string& message);

 private:
  struct Topic {
    StreamClock::time_point allowed_at = StreamClock::time_point::min();
    int left_out = 0;
    std::string last;
  };

  void print(Topic& topic, std::string message);

  std::function<void(const std::string&)> print_;
  std::mutex mutex_;
  std::map<std::string, Topic> topics_;
};

}  // namespace navd
