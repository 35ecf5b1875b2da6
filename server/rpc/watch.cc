// The Watch call: rounds of reports at the watcher's rate, or as fast as it reads if that is slower.
#include <algorithm>

#include "server/base/priority.h"
#include "server/fleet/watcher.h"
#include "server/rpc/message_limits.h"
#include "server/rpc/stream.h"

namespace navd {
namespace {

class WatchStream final : public Stream, public grpc::ServerWriteReactor<grpc::ByteBuffer> {
 public:
  WatchStream(grpc::CallbackServerContext* context, const StreamHost& host) : Stream(context, host, "Watch") {}

  void start(const grpc::ByteBuffer& request) {
    const absl::Status allowed = caller_.may(Need::kRead);
    if (allowed.ok()) {
      if (const absl::Status opened = open(bytes_of(request)); !opened.ok()) end(opened);
    }
    begin(allowed);
  }

 private:
  void start_write(const grpc::ByteBuffer* message) override { StartWrite(message); }
  void finish(const grpc::Status& status) override { Finish(status); }
  void ask_for_work() override {
    at(round_due_, [this] { work(host_.pool, [this] { write_next(); }); });
  }

  void OnWriteDone(bool ok) override { write_done(ok); }
  void OnCancel() override { end(absl::CancelledError("the call was cancelled")); }
  void OnDone() override { call_done(); }

  absl::Status open(const std::string& bytes) {
    v1::WatchRequest request;
    NAVD_RETURN_IF_ERROR(check_parts(bytes, *v1::WatchRequest::descriptor()));
    NAVD_RETURN_IF_ERROR(parse_message(bytes, &request));
    NAVD_ASSIGN_OR_RETURN(watcher_, Watcher::create(host_.directory, request));
    return absl::OkStatus();
  }

  void write_next() {
    give_way_to_vehicles();
    const std::uint64_t rounds = watcher_->rounds_done();
    const std::string response = watcher_->next();
    if (watcher_->rounds_done() > rounds) round_due_ = std::max(next_round_due(), ServerClock::now());
    write(response);
  }

  // Watchers of the whole fleet fall into step, so that a report is built once for all that have the same rate.
  [[nodiscard]] ServerClock::time_point next_round_due() const {
    const ServerClock::duration period = clock_span(1 / watcher_->rate_hz());
    if (!watcher_->watches_all()) return round_due_ + period;
    return ServerClock::time_point((round_due_ + period * 3 / 2).time_since_epoch() / period * period);
  }

  std::optional<Watcher> watcher_;
  ServerClock::time_point round_due_ = ServerClock::now();
};

}  // namespace

grpc::ServerWriteReactor<grpc::ByteBuffer>* start_watch(grpc::CallbackServerContext* context, const StreamHost& host,
                                                        const grpc::ByteBuffer& request) {
  const auto stream = std::make_shared<WatchStream>(context, host);
  stream->start(request);
  return stream.get();
}

}  // namespace navd
