#include "client/library/vehicle_client.h"

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <random>
#include <thread>

#include "client/library/channel.h"
#include "client/library/outbox.h"
#include "proto/convert/input.h"
#include "proto/session/hello.h"

namespace navd {
namespace {

using Clock = std::chrono::steady_clock;
using Stream = grpc::ClientReaderWriter<v1::NavigateRequest, v1::NavigateResponse>;
using namespace std::chrono_literals;

constexpr std::size_t kBatchBytes = 1 << 20;

// A proxy reports a broken stream as CANCELLED, and a full server may have room later.
bool worth_retrying(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsCancelled(status) || absl::IsDeadlineExceeded(status) ||
         absl::IsInternal(status) || absl::IsUnknown(status) || absl::IsResourceExhausted(status);
}

// One thread makes links and reads from them. Each link has a thread that writes, which may block. The timekeeper
// never blocks, so it can close batches on time and cut a link that has gone silent.
class StreamingClient final : public VehicleClient {
 public:
  StreamingClient(ClientOptions options, v1::Hello hello)
      : options_(std::move(options)), outbox_(options_.buffer_bytes) {
    *hello_.mutable_hello() = std::move(hello);
    timekeeper_ = std::thread([this] { keep_time(); });
    linker_ = std::thread([this] { keep_linked(); });
  }

  ~StreamingClient() override {
    stop(absl::CancelledError("the client is closed"));
    linker_.join();
    timekeeper_.join();
  }

  absl::Status add(const Input& input) override {
    return add_to_batch(1, [&] { append(input, &open_); });
  }

  absl::Status add(const v1::Input& input) override {
    const int count = measurement_count(input);
    if (count > kBatchLimit) return invalid("imu.time_ns: has {} samples, and the limit is {}", count, kBatchLimit);
    if (input.ByteSizeLong() > kBatchBytes) return invalid("the input has more than {} bytes", kBatchBytes);
    return add_to_batch(count, [&] { *open_.add_inputs() = input; });
  }

  void flush() override {
    const std::lock_guard lock(mutex_);
    close_and_hurry();
  }

  absl::Status sync(std::chrono::milliseconds timeout) override {
    std::unique_lock lock(mutex_);
    close_and_hurry();
    const auto done = [this, pushed = outbox_.pushed()] { return counts_.links > 0 && outbox_.done_with(pushed); };
    changed_.wait_for(lock, timeout, [&] { return done() || !stopped_.ok(); });
    if (done()) return absl::OkStatus();
    if (!stopped_.ok()) return stopped_;
    return absl::DeadlineExceededError(
        counts_.connected || link_error_.ok()
            ? fmt::format("navd at {} hasn't acknowledged in time", options_.server.address)
            : message_of(link_error_));
  }

  absl::Status finish(std::chrono::milliseconds timeout) override {
    absl::Status synced = sync(timeout);
    if (synced.ok()) {
      std::unique_lock lock(mutex_);
      finishing_ = true;
      changed_.notify_all();
      changed_.wait_for(lock, options_.link_timeout, [this] { return !counts_.connected; });
    }
    stop(absl::FailedPreconditionError("the client has finished"));
    return synced;
  }

  [[nodiscard]] ClientCounts counts() const override {
    const std::lock_guard lock(mutex_);
    ClientCounts counts = counts_;
    counts.acknowledged = outbox_.acknowledged();
    counts.answers_lost = outbox_.answers_lost();
    counts.buffered_bytes = outbox_.bytes();
    return counts;
  }

 private:
  template <typename Append>
  absl::Status add_to_batch(int count, Append append_input) {
    std::unique_lock lock(mutex_);
    if (options_.wait_when_full) {
      changed_.wait(lock, [this] { return outbox_.bytes() < options_.buffer_bytes || !stopped_.ok(); });
    }
    if (!stopped_.ok()) return stopped_;
    if (open_count_ + count > kBatchLimit) close_batch();
    if (open_count_ == 0) {
      open_until_ = Clock::now() + options_.batch_delay;
      changed_.notify_all();
    }
    const int inputs = open_.inputs_size();
    append_input();
    if (open_.inputs_size() > inputs) open_bytes_ += open_.inputs(inputs).ByteSizeLong();
    open_count_ += count;
    if (open_count_ >= options_.batch_size || open_bytes_ >= kBatchBytes) close_batch();
    return absl::OkStatus();
  }

  void close_batch() {
    if (open_count_ == 0) return;
    outbox_.push(std::exchange(open_, {}));
    open_count_ = 0;
    open_bytes_ = 0;
    while (!options_.wait_when_full && outbox_.bytes() > options_.buffer_bytes && outbox_.drop_oldest_unsent()) {
      ++counts_.dropped_batches;
    }
    changed_.notify_all();
  }

  void close_and_hurry() {
    close_batch();
    outbox_.hurry();
    changed_.notify_all();
  }

  void stop(const absl::Status& why) {
    const std::lock_guard lock(mutex_);
    stopped_.Update(why);
    if (context_ != nullptr) context_->TryCancel();
    changed_.notify_all();
  }

  void keep_time() {
    std::unique_lock lock(mutex_);
    while (stopped_.ok()) {
      const Clock::time_point now = Clock::now();
      if (open_count_ > 0 && now >= open_until_) close_batch();
      if (context_ != nullptr && answer_due_ && now >= *answer_due_) {
        answer_due_.reset();
        timed_out_ = true;
        context_->TryCancel();
      }
      changed_.wait_until(lock, std::min(open_count_ > 0 ? open_until_ : now + 1h, answer_due_.value_or(now + 1h)));
    }
  }

  void keep_linked() {
    std::minstd_rand random(std::random_device{}());
    Clock::time_point linked_at = Clock::now();
    for (std::chrono::milliseconds pause = 50ms;; pause = std::min<std::chrono::milliseconds>(2 * pause, 2s)) {
      const std::uint64_t links = counts().links;
      const absl::Status ended = run_link();
      std::unique_lock lock(mutex_);
      if (!stopped_.ok() || finishing_) return;
      link_error_ = ended;
      if (counts_.links > links) {
        linked_at = Clock::now();
        pause = 50ms;
      }
      const auto patience =
          counts_.links == 0 && options_.first_link_within ? options_.first_link_within : options_.give_up_after;
      lock.unlock();
      if (options_.on_link) options_.on_link(ended);
      const bool out_of_time = patience && Clock::now() - linked_at >= *patience;
      if (out_of_time || !worth_retrying(ended)) return stop(ended);
      lock.lock();
      // Spread out, so that a fleet doesn't return all at once.
      const auto spread = pause * std::uniform_real_distribution(0.5, 1.0)(random);
      if (changed_.wait_for(lock, spread, [this] { return !stopped_.ok(); })) return;
    }
  }

  absl::Status run_link() {
    grpc::ClientContext context;
    context.AddMetadata("vehicle-id", options_.vehicle_id);
    NAVD_ASSIGN_OR_RETURN(const auto stub, open_stub(options_.server));
    {
      const std::lock_guard lock(mutex_);
      if (!stopped_.ok()) return stopped_;
      context_ = &context;
      hello_.set_answered_sequence(outbox_.answered_sequence());
      timed_out_ = false;
      answer_due_ = Clock::now() + options_.link_timeout;
      changed_.notify_all();
    }
    const std::unique_ptr<Stream> stream = stub->Navigate(&context);
    std::thread writer;
    v1::NavigateResponse response;
    stream->Write(hello_);
    while (stream->Read(&response)) {
      receive(response);
      if (!writer.joinable()) writer = std::thread([&] { write_batches(*stream); });
    }
    std::unique_lock lock(mutex_);
    counts_.connected = false;
    changed_.notify_all();
    lock.unlock();
    if (writer.joinable()) writer.join();
    const grpc::Status status = stream->Finish();
    lock.lock();
    context_ = nullptr;
    answer_due_.reset();
    if (!timed_out_ && !status.ok()) return from_grpc(status, options_.server);
    return from_grpc({grpc::UNAVAILABLE, timed_out_ ? "it doesn't answer" : "it closed the stream"}, options_.server);
  }

  // Time in the callbacks doesn't count against the link. Batches are let go after them, so that `sync` covers them.
  void receive(v1::NavigateResponse& response) {
    std::unique_lock lock(mutex_);
    if (outbox_.is_repeat(response)) {
      v1::NavigateResponse news;
      news.set_acknowledged_sequence(response.acknowledged_sequence());
      news.mutable_gimbal_commands()->Swap(response.mutable_gimbal_commands());
      response = std::move(news);
    }
    answer_due_.reset();
    in_callbacks_ = true;
    lock.unlock();
    call_back(response);
    lock.lock();
    in_callbacks_ = false;
    if (response.has_welcome()) {
      if (!outbox_.resume(response.welcome()) || counts_.sessions == 0) ++counts_.sessions;
      counts_.connected = true;
      ++counts_.links;
    }
    outbox_.receive(response);
    if (outbox_.expects_response()) answer_due_ = Clock::now() + options_.link_timeout;
    changed_.notify_all();
  }

  void call_back(const v1::NavigateResponse& response) const {
    if (response.has_welcome() && options_.on_link) options_.on_link(absl::OkStatus());
    if (options_.on_gimbal_command) {
      std::ranges::for_each(response.gimbal_commands(), std::cref(options_.on_gimbal_command));
    }
    if (options_.on_notice) std::ranges::for_each(response.notices(), std::cref(options_.on_notice));
    if (options_.on_reset) std::ranges::for_each(response.resets(), std::cref(options_.on_reset));
    if (options_.on_state) std::ranges::for_each(response.states(), std::cref(options_.on_state));
    if (options_.on_response) options_.on_response(response);
  }

  void write_batches(Stream& stream) {
    std::unique_lock lock(mutex_);
    while (true) {
      changed_.wait(lock, [this] { return !counts_.connected || finishing_ || outbox_.can_send(); });
      if (!counts_.connected) return;
      if (!outbox_.can_send()) break;
      const std::shared_ptr<const v1::NavigateRequest> request = outbox_.send();
      if (!answer_due_ && !in_callbacks_ && outbox_.expects_response()) {
        answer_due_ = Clock::now() + options_.link_timeout;
        changed_.notify_all();
      }
      lock.unlock();
      if (!stream.Write(*request)) return;
      lock.lock();
    }
    lock.unlock();
    stream.WritesDone();
  }

  const ClientOptions options_;
  v1::NavigateRequest hello_;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  v1::Batch open_;
  int open_count_ = 0;
  std::size_t open_bytes_ = 0;  // Without the samples that extend a run, which `batch_size` bounds.
  Clock::time_point open_until_;
  Outbox outbox_;
  ClientCounts counts_;
  grpc::ClientContext* context_ = nullptr;  // Of the present link.
  std::optional<Clock::time_point> answer_due_;
  bool timed_out_ = false;
  bool in_callbacks_ = false;
  bool finishing_ = false;
  absl::Status link_error_;
  absl::Status stopped_;

  std::thread timekeeper_;
  std::thread linker_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<VehicleClient>> VehicleClient::open(ClientOptions options) {
  NAVD_RETURN_IF_ERROR(check_connection(options.server));
  if (options.batch_size < 1 || options.batch_size > kBatchLimit) {
    return invalid("batch_size: {} is not between 1 and {}", options.batch_size, kBatchLimit);
  }
  if (options.buffer_bytes == 0) return invalid("buffer_bytes: is zero");
  if (options.link_timeout <= 0ms) return invalid("link_timeout: is not above zero");
  std::random_device random;
  v1::Hello hello;
  hello.set_vehicle_id(options.vehicle_id);
  hello.set_label(options.label);
  hello.set_run_id(fmt::format("{:08x}{:08x}", random(), random()));
  hello.set_state_rate_hz(options.state_rate_hz);
  *hello.mutable_config() = options.config;
  NAVD_RETURN_IF_ERROR(check_hello(hello).status());
  return std::make_unique<StreamingClient>(std::move(options), std::move(hello));
}

}  // namespace navd
