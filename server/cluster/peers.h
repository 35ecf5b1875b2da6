// The other nodes that have lately been heard from, and calls to them. This only says whom to ask: who owns a vehicle
// is settled by its journal. Thread-safe.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "server/base/worker_pool.h"
#include "server/cluster/cluster.pb.h"
#include "server/cluster/nats.h"

namespace navd {

class Peers {
 public:
  // The first two may block, but not for `holds`. The others must not.
  struct Handlers {
    std::function<absl::Status(const cluster::Call&, cluster::CallResult*)> serve;
    std::function<std::vector<std::string>()> followed_masters;
    std::function<void(const cluster::Beat&)> on_beat;
    std::function<void(const cluster::MasterNews&)> on_news;
  };

  Peers(Nats& nats, std::string prefix, std::string instance)
      : nats_(nats), prefix_(std::move(prefix)), instance_(std::move(instance)) {}
  ~Peers() { stop(); }

  void start(Handlers handlers);
  // Once this returns, no handler runs.
  void stop();

  [[nodiscard]] std::vector<std::string> others() const;
  // One that gives no answer isn't among the others until it is heard from again.
  absl::StatusOr<cluster::CallResult> call(const std::string& instance, const cluster::Call& call,
                                           std::chrono::milliseconds patience);
  // In order, at most once, and without blocking.
  void tell(const std::string& instance, const cluster::MasterNews& news);

 private:
  [[nodiscard]] std::string subject_of(const std::string& instance, const char* kind) const;
  void hear_beat(const NatsMessage& message);
  void hear_call(const NatsMessage& message);
  void beat_now_and_then();

  Nats& nats_;
  const std::string prefix_;
  const std::string instance_;
  Handlers handlers_;

  mutable std::mutex mutex_;
  std::map<std::string, ServerClock::time_point> heard_at_;
  ServerClock::time_point beat_at_;
  std::vector<std::string> told_masters_;

  WorkerPool beater_{1};
  WorkerPool teller_{1};
  WorkerPool readers_{1};
  WorkerPool operators_{2};  // Their calls wait for the store.
  std::vector<Nats::Subscription> subscriptions_;
};

}  // namespace navd
