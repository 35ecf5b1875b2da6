#include "server/fleet/journal_reading.h"

#include <absl/strings/numbers.h>

#include <utility>

#include "server/base/log.h"

namespace navd {
namespace {

constexpr std::size_t kPageBytes = 512 << 10;
// For one page of an export. If there are more, the damage is to more than entries.
constexpr int kMostDamagedEntries = 1000;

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

// While `in_session` is false, what came before is missing, and entries are of no use until one has the hello.
absl::Status export_entry(const std::string& bytes, bool& in_session, v1::ExportInputResponse* out) {
  NAVD_ASSIGN_OR_RETURN(const v1::JournalEntry entry, parse_entry(bytes));
  if (!in_session && !entry.has_hello()) return absl::OkStatus();
  if (!std::exchange(in_session, true) && !entry.has_start_in_format()) {
    *out->add_items()->mutable_cut() = entry.hello();
  }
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
  absl::Status replayed = replay_journal(store, id, from + 1, claim.last, totals, recovered);
  if (!replayed.ok() && !is_damage(replayed)) return replayed;
  recovered.whole = replayed.ok();
  ++(recovered.whole ? totals.sessions_recovered : totals.sessions_lost);
  if (!recovered.whole)
    log_event(LogLevel::kError, "journal_damaged", {{"vehicle", id}, {"cause", message_of(replayed)}});
  return recovered;
}

absl::Status export_page(Store& store, const v1::ExportInputRequest& request, v1::ExportInputResponse* out) {
  const std::string& id = request.vehicle_id();
  const bool first_page = request.page_token().empty();
  JournalPosition next = 1;
  if (!first_page && (!absl::SimpleAtoi(request.page_token(), &next) || next == 0)) {
    return invalid("page_token: is not one that this call gave");
  }
  bool in_session = !first_page;
  int damaged = 0;
  const auto pass_damage = [&](const absl::Status& status) {
    if (!absl::IsDataLoss(status) || ++damaged > kMostDamagedEntries) return status;
    in_session = false;
    return absl::OkStatus();
  };
  do {
    const absl::StatusOr<StoredEntries> page = store.read(id, next, kPageBytes);
    if (!page.ok()) {
      NAVD_RETURN_IF_ERROR(pass_damage(page.status()));
      ++next;
      continue;
    }
    if (page->entries.empty()) {
      if (first_page && out->items().empty()) {
        return absl::NotFoundError(fmt::format("vehicle_id: nothing is stored of {}", id));
      }
      return absl::OkStatus();
    }
    if (in_session && page->first != next) {
      return absl::OutOfRangeError("page_token: retention has taken what follows it");
    }
    next = page->first;
    for (const std::string& bytes : page->entries) {
      // A large entry gets a page of its own, which then fits into a message as the entry did.
      if (in_session && next > page->first && bytes.size() > kPageBytes) break;
      NAVD_RETURN_IF_ERROR(pass_damage(export_entry(bytes, in_session, out)));
      ++next;
    }
  } while (!in_session);
  out->set_next_page_token(std::to_string(next));
  return absl::OkStatus();
}

}  // namespace navd
