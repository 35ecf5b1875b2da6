#include "server/cluster/chain.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace navd {
namespace {

absl::StatusOr<cluster::Record> parse_record(const StreamMessage& message) {
  cluster::Record record;
  if (record.ParseFromString(message.data) && record.has_head() && record.previous() < message.sequence &&
      std::cmp_less_equal(record.entries_size(), record.head().last())) {
    return record;
  }
  return absl::DataLossError(fmt::format("message {} of its stream is not a record of a journal", message.sequence));
}

// What is missing then isn't lost, and must not be taken for damage.
absl::Status leader_is_behind() { return absl::UnavailableError("storage: JetStream's leader hasn't caught up yet"); }

}  // namespace

cluster::Head head_after(const cluster::Record& record, std::uint64_t sequence) {
  cluster::Head head = record.head();
  if (record.erases()) head.set_erased_at(sequence);
  if (record.part().of_checkpoint() && record.part().last() && !head.checkpoints().empty()) {
    head.mutable_checkpoints(0)->add_sequences(sequence);
  }
  return head;
}

absl::StatusOr<std::optional<cluster::Record>> Chain::next(ChainPlace& place) {
  while (true) {
    NAVD_ASSIGN_OR_RETURN(const std::optional<StreamMessage> message, jetstream_.first_after(subject_, place.seen));
    if (!message) return std::nullopt;
    NAVD_ASSIGN_OR_RETURN(cluster::Record record, parse_record(*message));
    place.seen = message->sequence;
    // It follows a later one than ours where retention has taken those between.
    if (record.previous() < place.counted) continue;
    place.counted = message->sequence;
    return record;
  }
}

absl::StatusOr<ChainEnd> Chain::end() {
  NAVD_ASSIGN_OR_RETURN(const std::optional<StreamMessage> last, jetstream_.last(subject_));
  if (!last) return ChainEnd();
  NAVD_ASSIGN_OR_RETURN(const cluster::Record newest, parse_record(*last));
  ChainEnd end{{newest.previous(), newest.previous()}};
  while (end.place.seen < last->sequence) {
    NAVD_ASSIGN_OR_RETURN(const std::optional<cluster::Record> record, next(end.place));
    if (!record) break;
    end.head = head_after(*record, end.place.counted);
  }
  if (end.place.seen < last->sequence) return leader_is_behind();
  return end;
}

absl::StatusOr<std::uint64_t> Chain::find_before(const ChainEnd& end, JournalPosition position) {
  for (const cluster::Head::Checkpoint& checkpoint : end.head.checkpoints()) {
    if (checkpoint.position() + 1 == position && !checkpoint.sequences().empty()) {
      return *checkpoint.sequences().rbegin();
    }
  }
  std::uint64_t found = end.head.erased_at();
  std::uint64_t low = found;
  std::uint64_t high = position > 1 ? end.place.counted : low;
  while (low < high) {
    const std::uint64_t middle = std::midpoint(low, high);
    NAVD_ASSIGN_OR_RETURN(const std::optional<StreamMessage> message, jetstream_.first_after(subject_, middle));
    if (!message) return leader_is_behind();
    NAVD_ASSIGN_OR_RETURN(const cluster::Record record, parse_record(*message));
    // A record that ends just before the entry may hold a part of it.
    if (record.head().last() + 1 < position) {
      found = std::max(found, record.previous());
      low = message->sequence;
    } else {
      high = middle;
    }
  }
  return found;
}

absl::StatusOr<StoredEntries> Chain::read(const ChainEnd& end, JournalPosition from, std::size_t most_bytes) {
  StoredEntries page;
  if (std::max<JournalPosition>(from, 1) > end.head.last()) return page;
  NAVD_ASSIGN_OR_RETURN(const std::uint64_t start, find_before(end, from));
  ChainPlace place{start, start};
  std::size_t bytes = 0;
  std::optional<std::string> parts;
  while (place.seen < end.place.counted) {
    NAVD_ASSIGN_OR_RETURN(std::optional<cluster::Record> record, next(place));
    if (!record) return leader_is_behind();
    if (const cluster::Record::Part& part = record->part(); record->has_part() && !part.of_checkpoint()) {
      if (part.first()) parts.emplace();
      if (parts) *parts += part.data();
      if (parts && part.last()) record->add_entries(*std::exchange(parts, std::nullopt));
    }
    JournalPosition position = record->head().last() - record->entries_size();
    for (std::string& entry : *record->mutable_entries()) {
      if (++position < from) continue;
      if (page.entries.empty()) page.first = position;
      if (position != page.first + page.entries.size()) return page;
      bytes += entry.size();
      page.entries.push_back(std::move(entry));
      if (bytes >= most_bytes || position == end.head.last()) return page;
    }
  }
  return page;
}

absl::StatusOr<std::string> Chain::read_checkpoint(const ChainEnd& end, JournalPosition position) {
  const auto& kept = end.head.checkpoints();
  const auto checkpoint = std::ranges::find(kept, position, &cluster::Head::Checkpoint::position);
  absl::Status missing = absl::NotFoundError(fmt::format("no checkpoint is kept after entry {}", position));
  if (checkpoint == kept.end()) return missing;
  std::string state;
  for (const std::uint64_t sequence : checkpoint->sequences()) {
    NAVD_ASSIGN_OR_RETURN(const std::optional<StreamMessage> message, jetstream_.first_after(subject_, sequence - 1));
    if (!message) return leader_is_behind();
    if (message->sequence != sequence) return missing;
    NAVD_ASSIGN_OR_RETURN(const cluster::Record record, parse_record(*message));
    state += record.part().data();
  }
  return state;
}

}  // namespace navd
