#include "server/rpc/stream.h"

#include <grpcpp/impl/codegen/proto_utils.h>

#include <vector>

#include "server/base/log.h"

namespace navd {

using Wire = grpc::SerializationTraits<google::protobuf::Message>;

grpc::Status to_grpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), message_of(status)};
}

absl::Status parse_message(grpc::ByteBuffer bytes, google::protobuf::Message* message) {
  const std::size_t size = bytes.Length();
  if (Wire::Deserialize(&bytes, message).ok()) return absl::OkStatus();
  return invalid("a message of {} bytes is not a valid {}", size, message->GetTypeName());
}

void StreamSet::add(const std::shared_ptr<Stream>& stream) {
  std::unique_lock lock(mutex_);
  streams_.emplace(stream.get(), stream);
  const absl::Status closed = closed_;
  lock.unlock();
  if (!closed.ok()) stream->end(closed);
}

void StreamSet::remove(const Stream* stream) {
  const std::lock_guard lock(mutex_);
  streams_.erase(stream);
}

void StreamSet::close_all(const absl::Status& why) {
  std::unique_lock lock(mutex_);
  closed_ = why;
  const auto streams = streams_;
  lock.unlock();
  for (const auto& [key, stream] : streams) stream->end(why);
}

std::size_t StreamSet::size() const {
  const std::lock_guard lock(mutex_);
  return streams_.size();
}

void Stream::begin() {
  host_.streams.add(shared_from_this());
  const std::lock_guard lock(mutex_);
  advance();
}

void Stream::end(const absl::Status& why) {
  const std::lock_guard lock(mutex_);
  if (ending_) return;
  ending_ = why;
  advance();
  if (finished_) return;
  at(ServerClock::now() + host_.patience, [this] {
    const std::lock_guard later(mutex_);
    if (context_ != nullptr) context_->TryCancel();
  });
}

void Stream::write(const google::protobuf::Message& message) {
  grpc::ByteBuffer bytes;
  bool own_buffer = false;
  Wire::Serialize(message, &bytes, &own_buffer);
  const std::lock_guard lock(mutex_);
  if (finished_ || broken_) return;
  messages_.emplace_back().Swap(&bytes);
  if (messages_.size() == 1) start_write(&messages_.front());
}

void Stream::work(WorkerPool::Task task) {
  const std::lock_guard lock(mutex_);
  if (ending_) return;
  asked_ = false;
  working_ = true;
  host_.pool.post([this, self = shared_from_this(), task = std::move(task)] {
    try {
      task();
    } catch (const std::exception& fault) {
      // One stream's fault must not end the process, and every other vehicle's session with it.
      log_event(LogLevel::kError, "internal_error", {{"cause", fault.what()}});
      end(absl::DataLossError(fmt::format("navd failed on this stream: {}", fault.what())));
    }
    const std::lock_guard later(mutex_);
    working_ = false;
    advance();
  });
}

void Stream::at(ServerClock::time_point when, WorkerPool::Task task) {
  host_.pool.post_at(when, [weak = weak_from_this(), task = std::move(task)] {
    if (const auto self = weak.lock()) task();
  });
}

void Stream::write_done(bool ok) {
  const std::lock_guard lock(mutex_);
  messages_.pop_front();
  if (!ok) {
    broken_ = true;
    messages_.clear();
    if (!ending_) ending_ = absl::CancelledError("the peer has gone");
  }
  if (!messages_.empty()) start_write(&messages_.front());
  advance();
}

void Stream::call_done() {
  const auto self = shared_from_this();
  host_.streams.remove(this);
  const std::lock_guard lock(mutex_);
  context_ = nullptr;
}

void Stream::advance() {
  if (finished_ || working_ || !messages_.empty()) return;
  if (ending_) {
    finished_ = true;
    finish(to_grpc(*ending_));
  } else if (!asked_) {
    asked_ = true;
    ask_for_work();
  }
}

}  // namespace navd
