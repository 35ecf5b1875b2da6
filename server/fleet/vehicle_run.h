// All of a vehicle that outlives the server: its hello, its session, the numbering of its batches, and the answers that
// may not have arrived. It follows from the vehicle's journal alone. Not thread-safe.
#pragma once

#include <deque>
#include <memory>
#include <string>
#include <string_view>

#include "navd/v1/storage.pb.h"
#include "proto/session/session.h"
#include "server/fleet/replies.h"

namespace navd {

class VehicleRun {
 public:
  static absl::StatusOr<std::unique_ptr<VehicleRun>> start(const v1::Hello& hello, FleetTotals& totals);
  // DATA_LOSS if the checkpoint is damaged or isn't of this position, and FAILED_PRECONDITION if its format is newer.
  static absl::StatusOr<std::unique_ptr<VehicleRun>> load(std::string_view checkpoint, JournalPosition position,
                                                          FleetTotals& totals);
  ~VehicleRun();
  VehicleRun(const VehicleRun&) = delete;
  VehicleRun& operator=(const VehicleRun&) = delete;

  [[nodiscard]] std::string save(JournalPosition position) const;

  [[nodiscard]] bool resumes_with(const v1::Hello& hello) const;
  // Takes the label and the state rate of a hello that resumes. False if they are as before.
  bool change_hello(const v1::Hello& hello);

  // Uses the next batch, and returns its answer: `out` in serialised form, without the gimbal commands.
  std::string use(const v1::NavigateRequest& request, MasterPort* port, v1::NavigateResponse* out);
  // Does again what an entry other than a start records.
  absl::Status repeat(const v1::JournalEntry& entry);

  [[nodiscard]] const v1::Hello& hello() const { return hello_; }
  [[nodiscard]] Session& session() const { return *session_; }
  [[nodiscard]] double late_window_s() const { return late_window_s_; }
  // Slaves count its resets from here. It differs from run to run, and is the same after a restart and on any server.
  [[nodiscard]] std::uint32_t mark() const { return mark_; }
  [[nodiscard]] std::uint64_t last_sequence() const { return last_sequence_; }
  // Of the last batches, without a gap.
  [[nodiscard]] const std::deque<Answer>& kept_answers() const { return kept_; }

 private:
  VehicleRun(v1::Hello hello, const Config& config, std::unique_ptr<Session> session, FleetTotals& totals);
  std::string answer(const v1::NavigateRequest& request, v1::NavigateResponse* response);
  void keep(Answer answer);

  FleetTotals& totals_;
  v1::Hello hello_;
  double late_window_s_;
  std::uint32_t mark_;
  std::unique_ptr<Session> session_;
  std::uint64_t last_sequence_ = 0;
  std::deque<Answer> kept_;
  std::size_t kept_bytes_ = 0;
};

// The request of a journal entry, with what its batch took from a master put in as input of its own.
absl::StatusOr<v1::NavigateRequest> request_of(const v1::JournalEntry& entry);

// FAILED_PRECONDITION if a newer navd began the session.
absl::StatusOr<v1::JournalEntry> parse_entry(const std::string& bytes);

}  // namespace navd
