#include "server/rpc/stream.h"

#include <vector>

#include "server/base/log.h"
#include "server/rpc/credentials.h"

namespace navd {

grpc::Status to_grpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), message_of(status)};
}

std::string bytes_of(const grpc::ByteBuffer& buffer) {
  std::vector<grpc::Slice> slices;
  std::string bytes;
  if (!buffer.Dump(&slices).ok()) return bytes;
  bytes.reserve(buffer.Length());
  for (const grpc::Slice& slice : slices) bytes.append(reinterpret_cast<const char*>(slice.begin()), slice.size());
  return bytes;
}

absl::Status parse_message(const std::string& bytes, google::protobuf::Message* message) {
  if (message->ParseFromString(bytes)) return absl::OkStatus();
  return invalid("a message of {} bytes is not a valid {}", bytes.size(), message->GetTypeName());
}

absl::Status StreamSet::add(const std::shared_ptr<Stream>& stream, bool needs_place) {
  std::unique_lock lock(mutex_);
  const bool has_place = needs_place && places_ < most_;
  places_ += has_place ? 1 : 0;
  streams_.emplace(stream.get(), Entry{stream, has_place});
  const absl::Status closed = closed_;
  lock.unlock();
  if (!closed.ok()) stream->end(closed);
  if (has_place == needs_place) return absl::OkStatus();
  return absl::ResourceExhaustedError(fmt::format("this navd has its limit of {} {}", most_, kind_));
}

void StreamSet::remove(const Stream* stream) {
  const std::lock_guard lock(mutex_);
  const auto gone = streams_.extract(stream);
  if (gone && gone.mapped().has_place) --places_;
}

void StreamSet::close_all(const absl::Status& why) {
  std::unique_lock lock(mutex_);
  closed_ = why;
  lock.unlock();
  for (const auto& stream : all()) stream->wind_up(why);
}

std::vector<std::shared_ptr<Stream>> StreamSet::all() const {
  const std::lock_guard lock(mutex_);
  std::vector<std::shared_ptr<Stream>> streams;
  streams.reserve(streams_.size());
  for (const auto& [key, entry] : streams_) streams.push_back(entry.stream);
  return streams;
}

std::size_t StreamSet::size() const {
  const std::lock_guard lock(mutex_);
  return streams_.size();
}

Stream::Stream(grpc::CallbackServerContext* context, const StreamHost& host, const char* call)
    : host_(host), caller_(caller_of(*context, host.access)), call_(call), context_(context) {}

void Stream::begin(const absl::Status& allowed) {
  const absl::Status room = host_.streams.add(shared_from_this(), allowed.ok());
  // A change of tokens since the caller was identified would have missed this stream.
  if (passes(allowed) && passes(room)) confirm_token();
  const std::lock_guard lock(mutex_);
  advance();
}

bool Stream::passes(const absl::Status& verdict) {
  if (!verdict.ok()) end(host_.access.record(verdict, call_, caller_));
  return verdict.ok();
}

void Stream::confirm_token() {
  const absl::Status confirmed = host_.access.confirm(caller_);
  if (confirmed.ok()) return;
  log_event(LogLevel::kInfo, "stream_ended",
            {{"call", call_}, {"peer", caller_.peer()}, {"cause", message_of(confirmed)}});
  end(confirmed);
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

void Stream::write(const std::string& message) {
  const grpc::Slice slice(message);
  grpc::ByteBuffer bytes(&slice, 1);
  std::unique_lock lock(mutex_);
  if (finished_ || broken_) return;
  grpc::ByteBuffer& queued = messages_.emplace_back();
  queued.Swap(&bytes);
  if (messages_.size() > 1) return;
  // Another thread hears that it is done before this call returns. The call can't finish while a message is queued.
  lock.unlock();
  start_write(&queued);
}

void Stream::pause(bool paused) {
  const std::lock_guard lock(mutex_);
  paused_ = paused;
  advance();
}

void Stream::work(WorkerPool& pool, WorkerPool::Task task) {
  if (take_on_work()) pool.post([this, self = shared_from_this(), task = std::move(task)] { do_work(task); });
}

void Stream::work_here(const WorkerPool::Task& task) {
  if (take_on_work()) do_work(task);
}

bool Stream::take_on_work() {
  const std::lock_guard lock(mutex_);
  if (ending_) return false;
  asked_ = false;
  ++tasks_;
  return true;
}

void Stream::do_work(const WorkerPool::Task& task) {
  try {
    task();
  } catch (const std::exception& fault) {
    // One stream's fault must not end the process, and every other vehicle's session with it.
    log_event(LogLevel::kError, "internal_error", {{"cause", fault.what()}});
    end(absl::DataLossError(fmt::format("navd failed on this stream: {}", fault.what())));
  }
  const std::lock_guard lock(mutex_);
  --tasks_;
  advance();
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
  if (finished_ || tasks_ > 0 || !messages_.empty()) return;
  if (ending_) {
    finished_ = true;
    finish(to_grpc(*ending_));
  } else if (!asked_ && !paused_) {
    asked_ = true;
    ask_for_work();
  }
}

}  // namespace navd
