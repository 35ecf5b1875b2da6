// An endpoint that is kept open: it is tried again and again while it is away, and never makes its user wait.
#pragma once

#include <future>

#include "client/stream/endpoint.h"
#include "client/stream/stream_log.h"

namespace navd {

class Port {
 public:
  // `role` names it in messages.
  Port(const std::string& role, Endpoint endpoint, StreamLog& log)
      : label_(role + " " + endpoint.name), endpoint_(std::move(endpoint)), log_(log) {}

  // An endpoint that can't come later must open now.
  absl::Status start();

  // Opens it if it is time to try. True if it has just opened.
  bool tend();

  // Closes it: for good if it is of a kind that ends.
  void lose(const std::string& why);

  void say(const std::string& message) { log_.say_change(label_, label_ + ": " + message); }

  [[nodiscard]] int descriptor() const { return descriptor_.get(); }  // Negative while it is closed.
  [[nodiscard]] bool ended() const { return endpoint_.ends() && !descriptor_; }
  [[nodiscard]] const Endpoint& endpoint() const { return endpoint_; }
  [[nodiscard]] const std::string& label() const { return label_; }

 private:
  const std::string label_;
  const Endpoint endpoint_;
  StreamLog& log_;
  Descriptor descriptor_;
  StreamClock::time_point next_try_;
  std::future<absl::StatusOr<Descriptor>> opening_;
};

}  // namespace navd
