// A client's input from the moment it is added until it is acknowledged. Not thread-safe.
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>

#include "navd/v1/stream.pb.h"

namespace navd {

// A batch gets its number when it is first sent, so dropping unsent ones leaves no gap.
class Outbox {
 public:
  void push(v1::Batch batch);
  // False if all that is left has been sent.
  bool drop_oldest_unsent();

  // Whether a batch is waiting, and few enough are in flight.
  [[nodiscard]] bool can_send() const;
  std::shared_ptr<const v1::NavigateRequest> send();

  // Both return how many batches the server has used since the last such call.
  std::uint64_t acknowledge(std::uint64_t sequence);
  std::uint64_t resume(const v1::Welcome& welcome);

  // Whether the server asks for a batch that it has acknowledged before, and so has lost its session.
  [[nodiscard]] bool goes_back(const v1::Welcome& welcome) const { return welcome.next_sequence() < front_sequence_; }
  [[nodiscard]] bool in_flight() const { return sent_ > 0; }
  [[nodiscard]] std::size_t bytes() const { return bytes_; }

  // Batches are also counted as they come, whatever their numbers, so that a caller can wait for its own.
  [[nodiscard]] std::uint64_t pushed() const { return pushed_; }
  [[nodiscard]] bool done_with(std::uint64_t pushed) const { return held_.empty() || held_.front().ordinal > pushed; }

 private:
  struct Held {
    std::shared_ptr<v1::NavigateRequest> request;
    std::size_t bytes;
    std::uint64_t ordinal;
  };

  std::deque<Held> held_;
  std::size_t sent_ = 0;      // From the front, on the present link.
  std::size_t numbered_ = 0;  // From the front, on any link.
  std::uint64_t front_sequence_ = 1;
  std::uint64_t pushed_ = 0;
  std::size_t bytes_ = 0;
};

}  // namespace navd
