// The Watch call: rounds of reports at the watcher's rate, or as fast as it reads if that is slower.
#include <algorithm>

#include "server/fleet/watcher.h"
#include "server/rpc/stream.h"

namespace navd {
namespace {

class WatchStream final : public Stream, public grpc::ServerWriteReactor<grpc::ByteBuffer> {
 public:
  using Stream::Stream;

  void start(absl::StatusOr<Watcher> watcher) {
    if (watcher.ok()) {
      watcher_ = *std::move(watcher);
    } else {
      end(watcher.status());
    }
    begin();
  }

 private:
  void start_write(const grpc::ByteBuffer* message) override { StartWrite(message); }
  void finish(const grpc::Status& status) override { Finish(status); }
  void ask_for_work() override {
    at(round_due_, [this] { work([this] { write_next(); }); });
  }

  void OnWriteDone(bool ok) override { write_done(ok); }
  void OnCancel() override { end(absl::CancelledError("the call was cancelled")); }
  void OnDone() override { call_done(); }

  void write_next() {
    const v1::WatchResponse response = watcher_->next();
    if (response.end_of_round()) {
      round_due_ = std::max(round_due_ + clock_span(1 / watcher_->rate_hz()), ServerClock::now());
    }
    write(response.SerializeAsString());
  }

  std::optional<Watcher> watcher_;
  ServerClock::time_point round_due_ = ServerClock::now();
};

absl::StatusOr<Watcher> admit_watcher(const StreamHost& host, const grpc::ByteBuffer& bytes, std::size_t most) {
  if (host.streams.size() >= most) {
    return absl::ResourceExhaustedError(fmt::format("this navd has its limit of {} watchers", most));
  }
  v1::WatchRequest request;
  NAVD_RETURN_IF_ERROR(parse_message(bytes_of(bytes), &request));
  return Watcher::create(host.fleet, request);
}

}  // namespace

grpc::ServerWriteReactor<grpc::ByteBuffer>* start_watch(grpc::CallbackServerContext* context, const StreamHost& host,
                                                        const grpc::ByteBuffer& request, std::size_t most_watchers) {
  const auto stream = std::make_shared<WatchStream>(context, host);
  stream->start(admit_watcher(host, request, most_watchers));
  return stream.get();
}

}  // namespace navd
