#include "server/storage/segments.h"

#include <algorithm>
#include <queue>
#include <tuple>

namespace navd {
namespace {

constexpr std::size_t kKeptCheckpoints = 2;

}  // namespace

void SegmentIndex::add(const std::string& id, const JournalSegment& segment) {
  std::vector<JournalSegment>& all = segments_[id];
  if (all.size() >= kKeptCheckpoints) bytes_ -= all[all.size() - kKeptCheckpoints].checkpoint_bytes;
  all.push_back(segment);
  bytes_ += segment.entry_bytes + segment.checkpoint_bytes;
}

std::uint64_t SegmentIndex::cut(const std::string& id, JournalPosition last) {
  std::uint64_t gone = 0;
  std::erase_if(segments_[id], [&](const JournalSegment& segment) {
    if (segment.last <= last) gone += segment.entry_bytes;
    return segment.last <= last;
  });
  bytes_ -= gone;
  return gone;
}

std::uint64_t SegmentIndex::erase(const std::string& id) {
  for (const JournalSegment& segment : newest(id)) bytes_ -= segment.checkpoint_bytes;
  const std::uint64_t gone = cut(id, UINT64_MAX);
  segments_.erase(id);
  return gone;
}

std::vector<JournalSegment> SegmentIndex::newest(const std::string& id) const {
  const auto found = segments_.find(id);
  if (found == segments_.end()) return {};
  const std::vector<JournalSegment>& all = found->second;
  return {all.rbegin(), all.rbegin() + static_cast<std::ptrdiff_t>(std::min(all.size(), kKeptCheckpoints))};
}

SegmentIndex::Cuts SegmentIndex::due(const Retention& retention, std::chrono::system_clock::time_point now) const {
  using Owner = decltype(segments_)::value_type;
  using Candidate = std::tuple<std::chrono::system_clock::time_point, const Owner*, std::size_t>;
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> oldest;
  const auto offer = [&](const Owner& owner, std::size_t index) {
    if (index + kKeptCheckpoints < owner.second.size()) oldest.emplace(owner.second[index].closed_at, &owner, index);
  };
  for (const Owner& owner : segments_) offer(owner, 0);

  // Going a tenth below the limit makes cuts rare.
  const std::uint64_t target = bytes_ > retention.bytes ? retention.bytes - retention.bytes / 10 : bytes_;
  Cuts cuts;
  for (std::uint64_t left = bytes_; !oldest.empty();) {
    const auto [closed_at, owner, index] = oldest.top();
    if (left <= target && now - closed_at <= retention.age) break;
    oldest.pop();
    cuts[owner->first] = owner->second[index].last;
    left -= owner->second[index].entry_bytes;
    offer(*owner, index + 1);
  }
  return cuts;
}

}  // namespace navd
