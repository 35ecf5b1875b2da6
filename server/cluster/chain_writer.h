// One claim's writes to a vehicle's journal, a record at a time. A record is stored only once it is known to count
// (see chain.h). JetStream's announcement of a message names the one before it, which usually settles that at once.
// A record that meets silence is sent again, and in any other case the journal is read back. Thread-safe.
#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "server/base/worker_pool.h"
#include "server/cluster/chain.h"

namespace navd {

// What the writers of one store share.
struct WriterContext {
  JetStream& jetstream;
  WorkerPool sender{1};
  WorkerPool callers{4};  // For what waits for an answer.

  std::atomic<std::uint64_t> commits = 0;
  std::atomic<std::uint64_t> failed_writes = 0;
  std::atomic<std::uint64_t> written_bytes = 0;
  std::atomic<double> commit_seconds = 0;
};

class ChainWriter : public std::enable_shared_from_this<ChainWriter> {
 public:
  // `listener` may be null.
  ChainWriter(WriterContext& context, const std::string& id, std::shared_ptr<JournalListener> listener);

  // Writes a claim after `end`, and waits for it. ABORTED if another record came first.
  absl::Status claim(const ChainEnd& end, const std::string& owner, bool erases, ServerClock::time_point deadline);

  // As in Journal.
  void append(std::string entry);
  void hurry();
  void checkpoint(std::string state, std::string summary);
  // Hurries, and brings the index up to date too. After `closes`, nothing more will be appended.
  void flush(bool closes);
  // Voids the claim. Once this returns, it writes nothing more to the index.
  void abandon(const absl::Status& why);

  struct Progress {
    bool settled = false;   // Nothing is outstanding.
    bool finished = false;  // And nothing will be.
    ServerClock::duration waiting{};
  };
  // Since the tick before.
  struct Events {
    bool reconnected = false;
    bool leader_elected = false;
  };
  // Call it ten times a second. It sends what has waited for company, and looks into what is overdue.
  Progress tick(Events events);

  // Empty unless the claim is good, as far as this server knows.
  [[nodiscard]] std::optional<ChainEnd> end() const;
  [[nodiscard]] std::uint64_t claimed_at() const;  // Or else 0.

 private:
  struct Item {
    std::string data;
    std::optional<std::string> summary;  // If it is a checkpoint.
  };
  // The record on its way.
  struct Flight {
    cluster::Record record;
    std::shared_ptr<const std::string> bytes;
    ServerClock::time_point began;
    ServerClock::duration patience;
    ServerClock::time_point resend_at;
    int refusals = 0;
  };

  void hear(const NatsMessage& message);
  void read_back();
  void write_index();

  // These need the lock.
  void send_next();
  void take_part(cluster::Record& record);
  void launch(cluster::Record record);
  void transmit();
  void hear_answer(std::string_view answer);
  void land(std::uint64_t sequence);
  void lose(const absl::Status& why);
  [[nodiscard]] std::string write_name() const;

  WriterContext& context_;
  const std::string id_;
  const StreamSubject subject_;
  const std::string announcements_;
  const std::uint64_t claim_;

  std::mutex index_mutex_;  // Held while the index is written, and taken before the other.
  mutable std::mutex mutex_;
  std::condition_variable claim_settled_;
  std::shared_ptr<JournalListener> listener_;
  absl::Status lost_;
  std::uint64_t claimed_at_ = 0;
  ChainEnd end_;

  std::deque<Item> queue_;
  ServerClock::time_point queued_at_;  // These two start afresh when the queue has been empty.
  std::size_t queued_bytes_ = 0;
  std::size_t sent_of_front_ = 0;
  cluster::Head::Checkpoint parts_;  // Of the checkpoint that is being written.
  bool hurried_ = false;
  bool closed_ = false;
  std::optional<Flight> flight_;
  std::optional<ServerClock::time_point> read_back_at_;
  bool reading_back_ = false;

  std::optional<cluster::IndexEntry> unindexed_;
  ServerClock::time_point index_at_;  // The earliest time for the next entry, unless it is flushed.
  bool flushing_ = false;
  bool indexing_ = false;

  Nats::Subscription subscription_;  // Last, so that it ends first.
};

}  // namespace navd
