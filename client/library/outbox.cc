#include "client/library/outbox.h"

#include <algorithm>

namespace navd {
namespace {

// Enough to fill a link with a round trip of several seconds.
constexpr std::size_t kMostInFlight = 64;

}  // namespace

void Outbox::push(v1::Batch batch) {
  auto request = std::make_shared<v1::NavigateRequest>();
  *request->mutable_batch() = std::move(batch);
  const std::size_t bytes = request->ByteSizeLong();
  held_.push_back({std::move(request), bytes, ++pushed_});
  bytes_ += bytes;
}

bool Outbox::drop_oldest_unsent() {
  if (numbered_ == held_.size()) return false;
  bytes_ -= held_[numbered_].bytes;
  held_.erase(held_.begin() + static_cast<std::ptrdiff_t>(numbered_));
  return true;
}

bool Outbox::can_send() const { return sent_ < std::min(held_.size(), kMostInFlight); }

std::shared_ptr<const v1::NavigateRequest> Outbox::send() {
  const std::shared_ptr<v1::NavigateRequest>& request = held_[sent_].request;
  request->mutable_batch()->set_sequence(front_sequence_ + sent_);
  numbered_ = std::max(numbered_, ++sent_);
  return request;
}

std::uint64_t Outbox::acknowledge(std::uint64_t sequence) {
  std::uint64_t count = 0;
  for (; numbered_ > 0 && front_sequence_ <= sequence; ++count) {
    bytes_ -= held_.front().bytes;
    held_.pop_front();
    ++front_sequence_;
    --numbered_;
    if (sent_ > 0) --sent_;
  }
  return count;
}

std::uint64_t Outbox::resume(const v1::Welcome& welcome) {
  const std::uint64_t used = welcome.resumed() ? acknowledge(welcome.next_sequence() - 1) : 0;
  front_sequence_ = welcome.next_sequence();
  sent_ = numbered_ = 0;
  return used;
}

}  // namespace navd
