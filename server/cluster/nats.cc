#include "server/cluster/nats.h"

#include <nats/nats.h>

#include <random>
#include <set>

namespace navd {
namespace {

constexpr std::chrono::milliseconds kLinkCheck{100};
constexpr std::chrono::milliseconds kLinkRetry{250};
constexpr std::chrono::seconds kLongestMove{1};

using OwnedNatsMessage = std::unique_ptr<natsMsg, decltype(&natsMsg_Destroy)>;

OwnedNatsMessage make_nats_message(const std::string& subject, const std::string& reply_to, std::string_view data) {
  natsMsg* message = nullptr;
  natsMsg_Create(&message, subject.c_str(), reply_to.empty() ? nullptr : reply_to.c_str(), data.data(),
                 static_cast<int>(data.size()));
  return {message, natsMsg_Destroy};
}

absl::Status nats_is_away(const absl::Status& cause) {
  return absl::UnavailableError("storage: NATS can't be reached" + (cause.ok() ? "" : ": " + message_of(cause)));
}

}  // namespace

// The library may still deliver a message after a subscription has ended, so it holds a share of this.
struct Nats::Follower : std::enable_shared_from_this<Follower> {
  // It fails only on a link that has broken, and the next link brings another try.
  void follow_on(const NatsLink& link) {
    using Share = std::shared_ptr<Follower>;
    natsSubscription_Destroy(std::exchange(subscription, nullptr));
    if (!link) return;
    const auto deliver = [](natsConnection*, natsSubscription*, natsMsg* message, void* share) {
      const OwnedNatsMessage owned(message, natsMsg_Destroy);
      Follower& follower = **static_cast<Share*>(share);
      const std::lock_guard lock(follower.handling);
      if (follower.handler) follower.handler(NatsMessage(message));
    };
    auto share = std::make_unique<Share>(shared_from_this());
    if (natsConnection_Subscribe(&subscription, link.get(), subject.c_str(), deliver, share.get()) != NATS_OK) return;
    natsSubscription_SetOnCompleteCB(
        subscription, [](void* ended) { delete static_cast<Share*>(ended); }, share.release());
  }

  std::string subject;
  natsSubscription* subscription = nullptr;  // Under the lock of Followers.
  std::mutex handling;
  Handler handler;
};

struct Nats::Followers {
  std::mutex mutex;
  std::set<Follower*> all;
};

std::string_view NatsMessage::data() const {
  return {natsMsg_GetData(message_), static_cast<std::size_t>(natsMsg_GetDataLength(message_))};
}

std::string NatsMessage::reply_to() const {
  const char* subject = natsMsg_GetReply(message_);
  return subject != nullptr ? subject : "";
}

std::string_view NatsMessage::header(const char* name) const {
  const char* value = nullptr;
  return natsMsgHeader_Get(message_, name, &value) == NATS_OK ? value : "";
}

absl::StatusOr<std::unique_ptr<Nats>> Nats::connect(const ClusterOptions& options) {
  NAVD_ASSIGN_OR_RETURN(std::vector<std::string> urls, nats_urls(options));
  std::unique_ptr<Nats> nats(new Nats(options, std::move(urls)));
  const absl::Status linked = nats->link_to_any();
  if (!linked.ok()) return absl::IsUnavailable(linked) ? nats_is_away(linked) : linked;
  nats->keep_linked();
  return nats;
}

Nats::Nats(ClusterOptions options, std::vector<std::string> urls)
    : options_(std::move(options)),
      urls_(std::move(urls)),
      next_url_(std::random_device()()),
      followers_(std::make_shared<Followers>()) {}

// The server that it had last is tried last. A refusal says more than silence does.
absl::Status Nats::link_to_any() {
  absl::Status failure;
  for (std::size_t tries = 0; tries < urls_.size(); ++tries) {
    const absl::StatusOr<NatsLink> link = open_nats_link(options_, urls_[next_url_++ % urls_.size()]);
    if (link.ok()) {
      const std::lock_guard followers_lock(followers_->mutex);
      for (Follower* follower : followers_->all) follower->follow_on(*link);
      const std::lock_guard lock(mutex_);
      link_ = *link;
      return absl::OkStatus();
    }
    if (failure.ok() || absl::IsUnavailable(failure)) failure = link.status();
  }
  return failure;
}

void Nats::keep_linked() {
  const NatsLink present = link();
  absl::Status linked;
  if (!present || natsConnection_Status(present.get()) != NATS_CONN_STATUS_CONNECTED) {
    std::unique_lock lock(mutex_);
    if (std::exchange(link_, nullptr)) broken_at_ = ServerClock::now();
    lock.unlock();
    linked = link_to_any();
    if (linked.ok()) ++reconnections_;
    lock.lock();
    failure_ = linked;
  }
  keeper_.post_at(ServerClock::now() + (linked.ok() ? kLinkCheck : kLinkRetry), [this] { keep_linked(); });
}

NatsLink Nats::link() const {
  const std::lock_guard lock(mutex_);
  return link_;
}

absl::Status Nats::health() const {
  const std::lock_guard lock(mutex_);
  return link_ || ServerClock::now() - broken_at_ < kLongestMove ? absl::OkStatus() : nats_is_away(failure_);
}

void Nats::publish(const std::string& subject, std::string_view data, Headers headers, const std::string& reply_to) {
  const NatsLink present = link();
  if (!present) return;
  const OwnedNatsMessage message = make_nats_message(subject, reply_to, data);
  for (const auto& [name, value] : headers) natsMsgHeader_Set(message.get(), name, value.c_str());
  natsConnection_PublishMsg(present.get(), message.get());
}

absl::Status Nats::request(const std::string& subject, std::string_view data, std::chrono::milliseconds patience,
                           const Handler& read) {
  const NatsLink present = link();
  if (!present) return nats_is_away(absl::OkStatus());
  natsMsg* answer = nullptr;
  const natsStatus status =
      natsConnection_RequestMsg(&answer, present.get(), make_nats_message(subject, "", data).get(), patience.count());
  const OwnedNatsMessage owned(answer, natsMsg_Destroy);
  if (status != NATS_OK) {
    return absl::UnavailableError(fmt::format("NATS gave no answer on {}: {}", subject, natsStatus_GetText(status)));
  }
  read(NatsMessage(answer));
  return absl::OkStatus();
}

absl::StatusOr<std::string> Nats::request(const std::string& subject, std::string_view data,
                                          std::chrono::milliseconds patience) {
  std::string text;
  NAVD_RETURN_IF_ERROR(request(subject, data, patience, [&](const NatsMessage& answer) { text = answer.data(); }));
  return text;
}

Nats::Subscription Nats::subscribe(const std::string& subject, Handler handler) {
  const auto follower = std::make_shared<Follower>();
  follower->subject = subject;
  follower->handler = std::move(handler);
  const std::lock_guard lock(followers_->mutex);
  followers_->all.insert(follower.get());
  follower->follow_on(link());
  return {follower.get(), [follower, followers = followers_](Follower*) {
            {
              const std::lock_guard ending(followers->mutex);
              followers->all.erase(follower.get());
              follower->follow_on(nullptr);
            }
            const std::lock_guard handling(follower->handling);
            follower->handler = nullptr;
          }};
}

}  // namespace navd
