// All that goes back to one vehicle. Answers go at once. Acknowledgements and gimbal commands wait until the store has
// the input behind them. Thread-safe, with a lock of its own, so that the store never waits for a session.
#pragma once

#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "navd/v1/stream.pb.h"
#include "server/fleet/context.h"

namespace navd {

// The way back to a vehicle. Its calls are made under locks, so they must not block or call back.
class VehicleLink {
 public:
  virtual ~VehicleLink() = default;
  // A serialised NavigateResponse.
  virtual void send(const std::string& response) = 0;
  virtual void close(const absl::Status& why) = 0;
  // While it is held, no more should be read from it. It starts free.
  virtual void hold(bool held) = 0;
};

// A serialised response without an acknowledgement or gimbal commands, and the batch that it answers.
struct Answer {
  std::uint64_t sequence = 0;
  std::string bytes;
};

class Replies final : public JournalListener {
 public:
  // What waits for a journal entry.
  struct Owed {
    JournalPosition position = 0;
    std::size_t bytes = 0;
    std::uint64_t sequence = 0;  // To acknowledge, if not 0.
    bool prompt = false;         // The acknowledgement isn't to wait for an answer to ride on.
    std::string commands;        // A serialised response with nothing else.
  };

  explicit Replies(std::shared_ptr<FleetContext> context) : context_(std::move(context)) {}
  ~Replies() override;

  // For a session that is new or recovered, whose batches up to `sequence` are stored.
  void begin_session(std::uint64_t sequence);
  // Makes `link` the only one, welcomes it, and sends it the `kept` answers after batch `answered`.
  void welcome(std::shared_ptr<VehicleLink> link, bool resumed, const std::deque<Answer>& kept, std::uint64_t answered);
  // Whether input from this link is still wanted.
  [[nodiscard]] bool listens_to(const VehicleLink& link) const;

  // Sends `answer`, if there is one. `owed` comes before its entry is appended.
  void send(const std::string* answer, std::optional<Owed> owed);
  // Acknowledges all batches so far as soon as they are stored.
  void flush();
  // Sends an acknowledgement that has found no answer to ride on since `time`.
  void acknowledge_if_due_before(ServerClock::time_point time);

  // Closes the link once nothing is owed to it.
  void wind_up(const absl::Status& why);
  // Lets go of the link, and closes it unless `why` is OK.
  void drop_link(const absl::Status& why);

  absl::Status wait_until_stored(JournalPosition position);
  [[nodiscard]] bool all_stored() const;
  [[nodiscard]] bool is_lost() const;

  void stored(JournalPosition position) override;
  void lost(const absl::Status& why) override;

 private:
  // These need the lock.
  void transmit(std::string response, std::uint64_t acknowledged);
  void acknowledge();
  void settle();

  const std::shared_ptr<FleetContext> context_;  // Shared, as a store may keep its listener beyond the fleet's end.
  mutable std::mutex mutex_;
  std::condition_variable progress_;
  std::shared_ptr<VehicleLink> link_;
  bool held_ = false;
  std::optional<absl::Status> ending_;
  absl::Status lost_;

  std::deque<Owed> owed_;
  std::size_t unstored_bytes_ = 0;
  JournalPosition stored_position_ = 0;
  std::uint64_t stored_sequence_ = 0;
  std::uint64_t told_sequence_ = 0;
  ServerClock::time_point stored_at_;
};

}  // namespace navd
