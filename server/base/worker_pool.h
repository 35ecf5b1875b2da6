// A fixed number of threads that run tasks in the order of posting, or at a set time.
#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

namespace navd {

using ServerClock = std::chrono::steady_clock;

inline ServerClock::duration clock_span(double seconds) {
  return std::chrono::duration_cast<ServerClock::duration>(std::chrono::duration<double>(seconds));
}

inline double seconds_since(ServerClock::time_point then) {
  return std::chrono::duration<double>(ServerClock::now() - then).count();
}

class WorkerPool {
 public:
  using Task = std::function<void()>;

  explicit WorkerPool(int threads);
  ~WorkerPool() { stop(); }

  void post(Task task);
  void post_at(ServerClock::time_point when, Task task);

  // Runs the tasks that are waiting, drops those whose time hasn't come, and joins the threads.
  void stop();

  [[nodiscard]] std::size_t waiting() const;

 private:
  void work();

  mutable std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<Task> ready_;
  std::multimap<ServerClock::time_point, Task> timed_;
  bool stopping_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace navd
