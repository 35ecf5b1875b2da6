#include "server/cluster/peers.h"

#include <utility>

namespace navd {
namespace {

constexpr std::chrono::milliseconds kBeatInterval{500};
// How soon a new slave, or a new node, is noticed.
constexpr std::chrono::milliseconds kBeatCheck{100};
constexpr std::chrono::seconds kLongestSilence{3};
constexpr std::size_t kMostWaitingCalls = 1000;
constexpr std::size_t kMostWaitingNews = 10'000;

template <typename Message>
bool parse_from(const NatsMessage& message, Message& out) {
  return out.ParseFromArray(message.data().data(), static_cast<int>(message.data().size()));
}

}  // namespace

std::string Peers::subject_of(const std::string& instance, const char* kind) const {
  return fmt::format("{}.node.{}.{}", prefix_, instance, kind);
}

void Peers::start(Handlers handlers) {
  handlers_ = std::move(handlers);
  const auto hear_news = [this](const NatsMessage& message) {
    if (cluster::MasterNews news; parse_from(message, news)) handlers_.on_news(news);
  };
  subscriptions_ = {nats_.subscribe(subject_of(instance_, "call"), std::bind_front(&Peers::hear_call, this)),
                    nats_.subscribe(subject_of("*", "beat"), std::bind_front(&Peers::hear_beat, this)),
                    nats_.subscribe(subject_of(instance_, "master"), hear_news)};
  beat_now_and_then();
}

void Peers::stop() {
  subscriptions_.clear();
  for (WorkerPool* pool : {&beater_, &readers_, &operators_, &teller_}) pool->stop();
}

void Peers::beat_now_and_then() {
  const std::vector<std::string> masters = handlers_.followed_masters();
  const ServerClock::time_point now = ServerClock::now();
  beater_.post_at(now + kBeatCheck, [this] { beat_now_and_then(); });
  {
    const std::lock_guard lock(mutex_);
    std::erase_if(heard_at_, [&](const auto& entry) { return now - entry.second > kLongestSilence; });
    if (std::exchange(told_masters_, masters) == masters && now < beat_at_) return;
    beat_at_ = now + kBeatInterval;
  }
  cluster::Beat beat;
  beat.set_instance(instance_);
  beat.mutable_followed_masters()->Add(masters.begin(), masters.end());
  nats_.publish(subject_of(instance_, "beat"), beat.SerializeAsString());
}

void Peers::hear_beat(const NatsMessage& message) {
  cluster::Beat beat;
  if (!parse_from(message, beat) || beat.instance() == instance_) return;
  handlers_.on_beat(beat);
  const std::lock_guard lock(mutex_);
  if (heard_at_.insert_or_assign(beat.instance(), ServerClock::now()).second) beat_at_ = {};
}

void Peers::hear_call(const NatsMessage& message) {
  cluster::Call call;
  if (!parse_from(message, call)) return;
  // A node that is slow to say that it holds a vehicle loses it, so that answer waits for nothing.
  const bool at_once = call.has_holds();
  WorkerPool& pool = call.has_stamps_after() || call.has_views() ? readers_ : operators_;
  auto answer = [this, call = std::move(call), reply_to = message.reply_to()] {
    cluster::CallResult result;
    const absl::Status status = handlers_.serve(call, &result);
    result.set_code(status.raw_code());
    result.set_error(message_of(status));
    nats_.publish(reply_to, result.SerializeAsString());
  };
  if (at_once) return answer();
  if (pool.waiting() < kMostWaitingCalls) pool.post(std::move(answer));
}

std::vector<std::string> Peers::others() const {
  const std::lock_guard lock(mutex_);
  std::vector<std::string> instances;
  instances.reserve(heard_at_.size());
  for (const auto& [instance, heard_at] : heard_at_) instances.push_back(instance);
  return instances;
}

absl::StatusOr<cluster::CallResult> Peers::call(const std::string& instance, const cluster::Call& call,
                                                std::chrono::milliseconds patience) {
  const absl::StatusOr<std::string> answer =
      nats_.request(subject_of(instance, "call"), call.SerializeAsString(), patience);
  cluster::CallResult result;
  if (!answer.ok() || !result.ParseFromString(*answer)) {
    const std::lock_guard lock(mutex_);
    heard_at_.erase(instance);
    return absl::UnavailableError("the node that has the vehicle gave no answer");
  }
  if (result.code() != 0) return absl::Status(static_cast<absl::StatusCode>(result.code()), result.error());
  return result;
}

void Peers::tell(const std::string& instance, const cluster::MasterNews& news) {
  if (teller_.waiting() >= kMostWaitingNews) return;
  teller_.post([this, subject = subject_of(instance, "master"), bytes = news.SerializeAsString()] {
    nats_.publish(subject, bytes);
  });
}

}  // namespace navd
