#include "client/library/outbox.h"

#include <algorithm>
#include <utility>

namespace navd {
namespace {

// Of batches that aren't answered. It is enough to fill a link with a round trip of several seconds, and little enough
// for the server to keep all their answers.
constexpr std::size_t kMostInFlight = 64;
constexpr std::size_t kMostBytesInFlight = 512 << 10;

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

void Outbox::hurry() {
  hurried_ordinal_ = pushed_;
  flush_due_ = !held_.empty() && sent_ == held_.size() && prompt_sequence_ < front_sequence_ + sent_ - 1;
}

bool Outbox::can_send() const {
  if (sent_ == held_.size()) return flush_due_;
  std::size_t bytes = 0;
  for (std::size_t i = answered(); i < sent_; ++i) bytes += held_[i].bytes;
  return sent_ < answered() + kMostInFlight && bytes < kMostBytesInFlight;
}

std::shared_ptr<const v1::NavigateRequest> Outbox::send() {
  bool prompt = std::exchange(flush_due_, false);
  std::shared_ptr<v1::NavigateRequest> request;
  if (sent_ == held_.size()) {
    request = std::make_shared<v1::NavigateRequest>();
    request->mutable_flush();
  } else {
    prompt |= held_[sent_].ordinal <= hurried_ordinal_ || bytes_ >= capacity_bytes_ / 2;
    request = held_[sent_].request;
    request->mutable_batch()->set_sequence(front_sequence_ + sent_);
    request->set_answered_sequence(answered_sequence_);
    request->set_more_follows(!prompt);
    numbered_ = std::max(numbered_, ++sent_);
  }
  if (prompt) prompt_sequence_ = front_sequence_ + sent_ - 1;
  return request;
}

bool Outbox::resume(const v1::Welcome& welcome) {
  const std::uint64_t next = std::max<std::uint64_t>(welcome.next_sequence(), 1);
  const bool goes_on = next >= front_sequence_ && next - front_sequence_ <= numbered_;
  if (!goes_on) {
    front_sequence_ = next;
    answered_sequence_ = next - 1;
    numbered_ = 0;
  }
  sent_ = next - front_sequence_;
  prompt_sequence_ = next - 1;
  flush_due_ = false;
  return goes_on;
}

bool Outbox::is_repeat(const v1::NavigateResponse& response) const {
  return response.sequence() != 0 && response.sequence() <= answered_sequence_;
}

void Outbox::receive(const v1::NavigateResponse& response) {
  const std::uint64_t last_numbered = front_sequence_ + numbered_ - 1;
  if (response.sequence() > answered_sequence_ && response.sequence() <= last_numbered) {
    answers_lost_ += response.sequence() - answered_sequence_ - 1;
    answered_sequence_ = response.sequence();
  }
  for (; numbered_ > 0 && front_sequence_ <= response.acknowledged_sequence(); ++front_sequence_) {
    if (answered_sequence_ < front_sequence_) {
      ++answers_lost_;
      answered_sequence_ = front_sequence_;
    }
    bytes_ -= held_.front().bytes;
    held_.pop_front();
    ++acknowledged_;
    --numbered_;
    if (sent_ > 0) --sent_;
  }
}

bool Outbox::expects_response() const { return sent_ > answered() || prompt_sequence_ >= front_sequence_; }

}  // namespace navd
