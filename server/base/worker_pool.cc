#include "server/base/worker_pool.h"

namespace navd {

WorkerPool::WorkerPool(int threads) {
  for (int i = 0; i < threads; ++i) threads_.emplace_back([this] { work(); });
}

void WorkerPool::post(Task task) {
  {
    const std::lock_guard lock(mutex_);
    ready_.push_back(std::move(task));
  }
  wake_.notify_one();
}

void WorkerPool::post_at(ServerClock::time_point when, Task task) {
  const std::lock_guard lock(mutex_);
  const auto added = timed_.emplace(when, std::move(task));
  if (added == timed_.begin()) wake_.notify_all();
}

void WorkerPool::stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_all();
  for (std::thread& thread : threads_) thread.join();
  threads_.clear();
}

std::size_t WorkerPool::waiting() const {
  const std::lock_guard lock(mutex_);
  return ready_.size();
}

void WorkerPool::work() {
  std::unique_lock lock(mutex_);
  while (true) {
    while (!stopping_ && !timed_.empty() && timed_.begin()->first <= ServerClock::now()) {
      ready_.push_back(std::move(timed_.extract(timed_.begin()).mapped()));
    }
    if (!ready_.empty()) {
      Task task = std::move(ready_.front());
      ready_.pop_front();
      lock.unlock();
      task();
      task = nullptr;  // What it holds may post when it is destroyed.
      lock.lock();
    } else if (stopping_) {
      return;
    } else if (timed_.empty()) {
      wake_.wait(lock);
    } else {
      const ServerClock::time_point next = timed_.begin()->first;
      wake_.wait_until(lock, next);
    }
  }
}

}  // namespace navd
