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

#include "core/base/status.h"
#include "server/base/worker_pool.h"
#include "server/fleet/fleet.h"

namespace navd {

grpc::Status to_grpc(const absl::Status& status);

class Stream;

// The streams that are open, so that they can be counted and drained.
class StreamSet {
 public:
  // A stream that comes after `close_all` is closed at once.
  void add(const std::shared_ptr<Stream>& stream);
  void remove(const Stream* stream);
  void close_all(const absl::Status& why);
  [[nodiscard]] std::size_t size() const;

 private:
  mutable std::mutex mutex_;
  std::map<const Stream*, std::shared_ptr<Stream>> streams_;
  absl::Status closed_;
};

// What a stream works with. All of it outlives the streams.
struct StreamHost {
  Fleet& fleet;
  WorkerPool& pool;
  StreamSet& streams;              // Of this kind. It keeps each alive until gRPC is done with it.
  ServerClock::duration patience;  // For a peer that doesn't read the last messages of a stream that is ending.
};

// A stream does one piece of work at a time on the pool, and asks for more only when all its messages have gone. So a
// peer that stops reading costs a bounded amount of memory, and holds no thread.
class Stream : public std::enable_shared_from_this<Stream> {
 public:
  Stream(grpc::CallbackServerContext* context, const StreamHost& host) : host_(host), context_(context) {}
  virtual ~Stream() = default;

  // Ends the call, once the work in hand is done and its messages have gone. The first reason counts.
  void end(const absl::Status& why);
  // Ends it once the peer has had all that it is owed.
  virtual void wind_up(const absl::Status& why) { end(why); }

 protected:
  // The reactor's operations, called under the lock.
  virtual void start_write(const grpc::ByteBuffer* message) = 0;
  virtual void finish(const grpc::Status& status) = 0;
  // Leads to one call of `work` or `end`.
  virtual void ask_for_work() = 0;

  void begin();
  void write(const std::string& message);
  // While it is paused it asks for no more work.
  void pause(bool paused);
  // Runs `task` on the pool, unless the call is ending.
  void work(WorkerPool::Task task);
  // Runs `task` at that time, if the stream is still there.
  void at(ServerClock::time_point when, WorkerPool::Task task);

  // For the reactor's reactions.
  void write_done(bool ok);
  void call_done();

  const StreamHost host_;

 private:
  void advance();

  std::mutex mutex_;
  grpc::CallbackServerContext* context_;   // Null once the call is done.
  std::deque<grpc::ByteBuffer> messages_;  // The first is being written.
  bool asked_ = false;
  bool working_ = false;
  bool paused_ = false;
  bool broken_ = false;
  bool finished_ = false;
  std::optional<absl::Status> ending_;
};

grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>* start_navigate(grpc::CallbackServerContext* context,
                                                                            const StreamHost& host);
grpc::ServerWriteReactor<grpc::ByteBuffer>* start_watch(grpc::CallbackServerContext* context, const StreamHost& host,
                                                        const grpc::ByteBuffer& request, std::size_t most_watchers);

// The streams take bytes, so that parsing runs on the pool, a malformed message can be answered, and a batch can be
// journalled as it came.
std::string bytes_of(const grpc::ByteBuffer& buffer);
absl::Status parse_message(const std::string& bytes, google::protobuf::Message* message);

}  // namespace navd
