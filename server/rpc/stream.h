// What the two streaming calls share: a queue of messages to write, an orderly end, and their lifetime.
#pragma once

#include <google/protobuf/message.h>
#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/server_callback.h>

#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "core/base/status.h"
#include "server/access/access.h"
#include "server/access/rate_limit.h"
#include "server/base/worker_pool.h"
#include "server/fleet/fleet.h"

namespace navd {

grpc::Status to_grpc(const absl::Status& status);

class Stream;

// The streams that are open, so that they can be counted and drained.
class StreamSet {
 public:
  // `kind` names the streams in the error for one too many.
  StreamSet(std::size_t most, const char* kind) : most_(most), kind_(kind) {}

  // A stream that comes after `close_all` is closed at once. One that is being refused takes no place.
  absl::Status add(const std::shared_ptr<Stream>& stream, bool needs_place);
  void remove(const Stream* stream);
  void close_all(const absl::Status& why);
  [[nodiscard]] std::vector<std::shared_ptr<Stream>> all() const;
  [[nodiscard]] std::size_t size() const;

 private:
  struct Entry {
    std::shared_ptr<Stream> stream;
    bool has_place;
  };

  const std::size_t most_;
  const char* const kind_;
  mutable std::mutex mutex_;
  std::map<const Stream*, Entry> streams_;
  std::size_t places_ = 0;
  absl::Status closed_;
};

// What a stream works with. All of it outlives the streams.
struct StreamHost {
  Access& access;
  RateLimit& rates;
  Fleet& fleet;
  Directory& directory;
  WorkerPool& pool;
  StreamSet& streams;              // Of this kind. It keeps each alive until gRPC is done with it.
  ServerClock::duration patience;  // For a peer that doesn't read the last messages of a stream that is ending.
};

// A stream does one piece of work at a time, and asks for more only when all its messages have gone. So a
// peer that stops reading costs a bounded amount of memory, and holds no thread.
class Stream : public std::enable_shared_from_this<Stream> {
 public:
  Stream(grpc::CallbackServerContext* context, const StreamHost& host, const char* call);
  virtual ~Stream() = default;

  // Ends the call, once the work in hand is done and its messages have gone. The first reason counts.
  void end(const absl::Status& why);
  // Ends it once the peer has had all that it is owed.
  virtual void wind_up(const absl::Status& why) { end(why); }
  // Ends the call if its token has been revoked or changed.
  void confirm_token();

 protected:
  // The reactor's operations. They may be called under the lock.
  virtual void start_write(const grpc::ByteBuffer* message) = 0;
  virtual void finish(const grpc::Status& status) = 0;
  // Leads to one call of `work` or `end`.
  virtual void ask_for_work() = 0;

  void write(const std::string& message);
  // While it is paused it asks for no more work.
  void pause(bool paused);
  // It ends at once if the caller isn't `allowed`, or there is no room.
  void begin(const absl::Status& allowed);
  // Whether a check of access or of a limit has passed. If not, the refusal is recorded and ends the call.
  bool passes(const absl::Status& verdict);
  // Runs `task` on `pool`, unless the call is ending. A task may leave the rest of its work to another.
  void work(WorkerPool& pool, WorkerPool::Task task);
  // The same on this thread, within a reaction.
  void work_here(const WorkerPool::Task& task);
  // Runs `task` at that time, if the stream is still there.
  void at(ServerClock::time_point when, WorkerPool::Task task);

  // For the reactor's reactions.
  void write_done(bool ok);
  void call_done();

  const StreamHost host_;
  const Caller caller_;

 private:
  bool take_on_work();
  void do_work(const WorkerPool::Task& task);
  void advance();

  const char* const call_;
  std::mutex mutex_;
  grpc::CallbackServerContext* context_;   // Null once the call is done.
  std::deque<grpc::ByteBuffer> messages_;  // The first is being written.
  bool asked_ = false;
  int tasks_ = 0;
  bool paused_ = false;
  bool broken_ = false;
  bool finished_ = false;
  std::optional<absl::Status> ending_;
};

grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>* start_navigate(grpc::CallbackServerContext* context,
                                                                            const StreamHost& host, WorkerPool& hellos);
grpc::ServerWriteReactor<grpc::ByteBuffer>* start_watch(grpc::CallbackServerContext* context, const StreamHost& host,
                                                        const grpc::ByteBuffer& request);

// The streams take bytes, so that parsing can run on the pool, a malformed message can be answered, and a batch can be
// journalled as it came.
std::string bytes_of(const grpc::ByteBuffer& buffer);
absl::Status parse_message(const std::string& bytes, google::protobuf::Message* message);

}  // namespace navd
