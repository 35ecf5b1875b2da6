// A client's input from the moment it is added until it is acknowledged. Not thread-safe.
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>

#include "navd/v1/stream.pb.h"

namespace navd {

// A batch gets its number when it is first sent, so dropping unsent ones leaves no gap. It is answered when the server
// has used it, and acknowledged when the server has stored it.
class Outbox {
 public:
  // Beyond half of `capacity_bytes` it asks for prompt acknowledgements.
  explicit Outbox(std::size_t capacity_bytes) : capacity_bytes_(capacity_bytes) {}

  void push(v1::Batch batch);
  // False if all that is left has been sent.
  bool drop_oldest_unsent();
  // Someone is waiting for the acknowledgement of all batches so far.
  void hurry();

  // Whether a message is waiting, and little enough is in flight.
  [[nodiscard]] bool can_send() const;
  std::shared_ptr<const v1::NavigateRequest> send();

  // Begins a link. False if the server has lost batches that it had acknowledged, so that numbers start again.
  bool resume(const v1::Welcome& welcome);
  // Whether a response answers a batch that has been answered before.
  [[nodiscard]] bool is_repeat(const v1::NavigateResponse& response) const;
  void receive(const v1::NavigateResponse& response);

  // Whether the server should speak without being sent anything more.
  [[nodiscard]] bool expects_response() const;
  [[nodiscard]] std::uint64_t answered_sequence() const { return answered_sequence_; }
  [[nodiscard]] std::uint64_t acknowledged() const { return acknowledged_; }
  [[nodiscard]] std::uint64_t answers_lost() const { return answers_lost_; }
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

  // From the front.
  [[nodiscard]] std::size_t answered() const { return answered_sequence_ + 1 - front_sequence_; }

  const std::size_t capacity_bytes_;
  std::deque<Held> held_;
  std::size_t sent_ = 0;      // From the front: on the present link, or stored before it.
  std::size_t numbered_ = 0;  // From the front, on any link.
  std::uint64_t front_sequence_ = 1;
  std::uint64_t answered_sequence_ = 0;  // At least front_sequence_ - 1.
  std::uint64_t prompt_sequence_ = 0;    // The last whose acknowledgement was asked for at once.
  std::uint64_t hurried_ordinal_ = 0;
  bool flush_due_ = false;
  std::uint64_t pushed_ = 0;
  std::uint64_t acknowledged_ = 0;
  std::uint64_t answers_lost_ = 0;
  std::size_t bytes_ = 0;
};

}  // namespace navd
