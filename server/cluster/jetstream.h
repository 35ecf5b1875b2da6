// The streams of one fleet, and the calls of JetStream's API that navd makes. Those block. Thread-safe.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

#include "server/cluster/nats.h"

namespace navd {

// A subject, and the stream that keeps it.
struct StreamSubject {
  std::string stream;
  std::string subject;
};

struct StreamMessage {
  std::uint64_t sequence = 0;
  std::string data;
};

struct StreamFill {
  std::string stream;
  std::uint64_t bytes = 0;
  bool full = false;
  std::chrono::seconds span{};  // From its oldest message to its newest.
};

class JetStream {
 public:
  using Found = absl::StatusOr<std::optional<StreamMessage>>;

  // The connection must outlive it.
  JetStream(Nats& nats, ClusterOptions options) : nats_(nats), options_(std::move(options)) {}

  // Makes the streams that don't exist yet, and gives all these limits, of which the bytes are for all journals
  // together. It refuses streams of another format or number, or with fewer replicas.
  absl::Status open(std::chrono::seconds most_age, std::uint64_t most_bytes);
  absl::StatusOr<StreamFill> fill_of(unsigned journal_number);

  [[nodiscard]] StreamSubject journal_of(const std::string& id) const;
  // Where JetStream announces each message that it has stored in that journal.
  [[nodiscard]] std::string announcements_of(const std::string& id) const;
  [[nodiscard]] StreamSubject index_of(const std::string& id) const;
  [[nodiscard]] StreamSubject whole_index() const;

  Found last(const StreamSubject& place);
  Found first_after(const StreamSubject& place, std::uint64_t sequence);
  absl::Status store(const StreamSubject& place, const std::string& data);
  // It holds up the whole stream while JetStream reads each block that has a message of the subject.
  absl::Status remove_before(const StreamSubject& place, std::uint64_t sequence);

  [[nodiscard]] Nats& nats() const { return nats_; }

 private:
  absl::Status open_stream(const std::string& name, const std::string& settings, std::chrono::nanoseconds most_age,
                           std::int64_t most_bytes);
  Found get(const std::string& stream, const std::string& request);
  [[nodiscard]] std::string journal_stream(unsigned number) const;
  [[nodiscard]] unsigned stream_number(const std::string& id) const;

  Nats& nats_;
  const ClusterOptions options_;
};

}  // namespace navd
