#include "server/fleet/journal_reading.h"

#include <absl/strings/numbers.h>

#include "server/base/log.h"

namespace navd {
namespace {

constexpr std::size_t kPageBytes = 512 << 10;

bool is_damage(const absl::Status& status) { return absl::IsDataLoss(status) || absl::IsNotFound(status); }

absl::Status replay_journal(Store& store, const std::string& id, JournalPosition next, JournalPosition last,
                            FleetTotals& totals, Recovered& recovered) {
  while (next <= last) {
    NAVD_ASSIGN_OR_RETURN(const StoredEntries page, store.read(id, next, kPageBytes));
    if (page.entries.empty() || (recovered.run && page.first != next)) {
      return absl::DataLossError(fmt::format("entry {} is missing", next));
    }
    next = page.first;
    for (std::size_t i = 0; i < page.entries.size() && next <= last; ++i, ++next) {
      NAVD_ASSIGN_OR_RETURN(const v1::JournalEntry entry, parse_entry(page.entries[i]));
      recovered.replayed_bytes += page.entries[i].size();
      if (entry.has_start_in_format()) {
        NAVD_ASSIGN_OR_RETURN(recovered.run, VehicleRun::start(entry.hello(), totals));
      } else if (recovered.run) {
        NAVD_RETURN_IF_ERROR(recovered.run->repeat(entry));
      }
    }
  }
  return recovered.run ? absl::OkStatus()
                       : absl::DataLossError("no checkpoint is sound, and the session's start is gone");
}

absl::Status export_entry(const v1::JournalEntry& entry, v1::ExportInputResponse* out) {
  if (entry.has_start_in_format()) {
    *out->add_items()->mutable_start() = entry.hello();
  } else if (entry.has_reset()) {
    *out->add_items()->mutable_batch()->add_inputs()->mutable_restart() = entry.reset();
  } else if (entry.has_request()) {
    NAVD_ASSIGN_OR_RETURN(v1::NavigateRequest request, request_of(entry));
    out->add_items()->mutable_batch()->Swap(request.mutable_batch());
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Recovered> recover(Store& store, const std::string& id, const Claim& claim, FleetTotals& totals) {
  Recovered recovered;
  if (claim.last == 0) return recovered;
  JournalPosition from = 0;
  for (const JournalPosition position : claim.checkpoints) {
    const absl::StatusOr<std::string> bytes = store.read_checkpoint(id, position);
    auto run = bytes.ok() ? VehicleRun::load(*bytes, position, totals) : bytes.status();
    if (run.ok()) {
      recovered.run = *std::move(run);
      from = position;
      break;
    }
    if (!is_damage(run.status())) return run.status();
    ++totals.checkpoints_damaged;
    log_event(LogLevel::kWarning, "checkpoint_damaged", {{"vehicle", id}, {"cause", message_of(run.status())}});
  }
  const absl::Status replayed = replay_journal(store, id, from + 1, claim.last, totals, recovered);
  if (!replayed.ok() && !is_damage(replayed)) return replayed;
  recovered.whole = replayed.ok();
  ++(recovered.whole ? totals.sessions_recovered : totals.sessions_lost);
  if (!recovered.whole)
    log_event(LogLevel::kError, "journal_damaged", {{"vehicle", id}, {"cause", message_of(replayed)}});
  return recovered;
}

absl::Status export_page(Store& store, const v1::ExportInputRequest& request, v1::ExportInputResponse* out) {
  const std::string& id = request.vehicle_id();
  bool begun = !request.page_token().empty();
  JournalPosition next = 1;
  if (begun && (!absl::SimpleAtoi(request.page_token(), &next) || next == 0)) {
    return invalid("page_token: is not one that this call gave");
  }
  do {
    NAVD_ASSIGN_OR_RETURN(const StoredEntries page, store.read(id, next, kPageBytes));
    if (page.entries.empty()) {
      return begun ? absl::OkStatus() : absl::NotFoundError(fmt::format("vehicle_id: nothing is stored of {}", id));
    }
    if (begun && page.first != next) return absl::OutOfRangeError("page_token: retention has taken what follows it");
    for (const std::string& bytes : page.entries) {
      NAVD_ASSIGN_OR_RETURN(const v1::JournalEntry entry, parse_entry(bytes));
      if (!begun && !entry.has_hello()) continue;
      if (!begun && !entry.has_start_in_format()) *out->add_items()->mutable_cut() = entry.hello();
      begun = true;
      NAVD_RETURN_IF_ERROR(export_entry(entry, out));
    }
    next = page.first + page.entries.size();
  } while (!begun);
  out->set_next_page_token(std::to_string(next));
  return absl::OkStatus();
}

}  // namespace navd
