// Hands sentences to a port, a pipe, a file, or the callers at a TCP address. A reader that is slow or absent misses
// whole states, and holds up nothing.
#pragma once

#include <atomic>
#include <cstdint>
#include <list>

#include "client/stream/port.h"

namespace navd {

class NmeaOutlet {
 public:
  // An outlet that is `lossless` waits for its reader instead, until `close`.
  NmeaOutlet(Endpoint endpoint, bool lossless, StreamLog& log)
      : port_("NMEA output", std::move(endpoint), log), lossless_(lossless) {}

  absl::Status start();

  // Sentences that are `stale` go only where they can't be taken for the present.
  void write(const std::string& sentences, bool stale);

  // Any thread may call it.
  void close() { closed_ = true; }

  // Of an output that can't come back.
  [[nodiscard]] const absl::Status& failure() const { return failure_; }
  [[nodiscard]] std::string summary() const;

 private:
  struct Caller {
    Descriptor socket;
    std::string unsent;
  };

  absl::StatusOr<bool> offer(int descriptor, std::string& unsent, const std::string& sentences) const;
  absl::Status drain(int descriptor, std::string& unsent) const;
  bool write_to_callers(const std::string& sentences);

  Port port_;
  const bool lossless_;
  std::atomic<bool> closed_ = false;
  std::string unsent_;  // The rest of a state that has been begun.
  std::list<Caller> callers_;
  absl::Status failure_;
  std::uint64_t written_ = 0;
  std::uint64_t missed_ = 0;
};

}  // namespace navd
