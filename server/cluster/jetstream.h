// The streams of one fleet, and the calls of JetStream's API that navd makes. Those block, and are answered by a
// stream's leader. Thread-safe.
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

class JetStream {
 public:
  using Found = absl::StatusOr<std::optional<StreamMessage>>;

  // The connection must outlive it.
  JetStream(Nats& nats, ClusterOptions options) : nats_(nats), options_(std::move(options)) {}

  // Makes the streams that don't exist yet. It refuses those of another format or number, and changes none.
  absl::Status open(std::chrono::seconds most_age);

  [[nodiscard]] StreamSubject journal_of(const std::string& id) const;
  // Where JetStream announces each message that it has stored in that journal.
  [[nodiscard]] std::string announcements_of(const std::string& id) const;
  [[nodiscard]] StreamSubject index_of(const std::string& id) const;
  [[nodiscard]] StreamSubject whole_index() const;

  Found last(const StreamSubject& place);
  Found first_after(const StreamSubject& place, std::uint64_t sequence);
  absl::Status store(const StreamSubject& place, const std::string& data);
  absl::Status remove(const StreamSubject& place, std::uint64_t sequence);
  absl::Status remove_before(const StreamSubject& place, std::uint64_t sequence);

  [[nodiscard]] Nats& nats() const { return nats_; }

 private:
  absl::Status open_stream(const std::string& name, const std::string& settings, std::chrono::seconds most_age);
  Found get(const std::string& stream, const std::string& request);
  [[nodiscard]] std::string journal_stream(unsigned number) const;
  [[nodiscard]] unsigned stream_number(const std::string& id) const;

  Nats& nats_;
  const ClusterOptions options_;
};

}  // namespace navd
