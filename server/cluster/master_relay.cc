#include "server/cluster/master_relay.h"

#include "proto/convert/input.h"

namespace navd {
namespace {

constexpr std::chrono::seconds kInterestLasts{3};

}  // namespace

MasterRelay::~MasterRelay() {
  for (const auto& [id, audience] : audiences_) audience.feed->set_tap({});
}

std::vector<std::string> MasterRelay::renew() {
  const ServerClock::time_point oldest = ServerClock::now() - kInterestLasts;
  const std::lock_guard lock(mutex_);
  for (auto& [id, audience] : audiences_) {
    if (std::erase_if(audience.asked_at, [&](const auto& asked) { return asked.second < oldest; }) > 0) {
      tap(id, audience);
    }
  }
  std::erase_if(audiences_, [](const auto& entry) { return entry.second.asked_at.empty(); });
  return fleet_.feeds().followed();
}

// The feed is tapped even while its master is elsewhere, so that nothing is missed when the master moves here.
void MasterRelay::on_beat(const cluster::Beat& beat) {
  const std::lock_guard lock(mutex_);
  for (const std::string& id : beat.followed_masters()) {
    Audience& audience = audiences_[id];
    if (!audience.feed) audience.feed = fleet_.feeds().of(id);
    if (audience.asked_at.insert_or_assign(beat.instance(), ServerClock::now()).second) tap(id, audience);
    const MasterFeed::Presence presence = audience.feed->presence_here();
    if (presence == MasterFeed::Presence::kMissing) continue;
    cluster::MasterNews news;
    news.set_id(id);
    news.set_connected(presence == MasterFeed::Presence::kConnected);
    peers_.tell(beat.instance(), news);
  }
}

void MasterRelay::tap(const std::string& id, const Audience& audience) {
  if (audience.asked_at.empty()) return audience.feed->set_tap({});
  audience.feed->set_tap([&peers = peers_, id, listeners = audience.asked_at](const MasterFeed::Event& event) {
    cluster::MasterNews news;
    news.set_id(id);
    if (event.restarted) {
      news.set_restarted(true);
    } else if (event.solution) {
      to_proto(*event.solution, news.mutable_solution());
    } else {
      news.set_unaligned(true);
    }
    for (const auto& [instance, asked_at] : listeners) peers.tell(instance, news);
  });
}

void MasterRelay::on_news(const cluster::MasterNews& news) {
  const std::shared_ptr<MasterFeed> feed = fleet_.feeds().of(news.id());
  if (news.has_connected()) {
    return feed->set_presence_elsewhere(
        news.connected() ? MasterFeed::Presence::kConnected : MasterFeed::Presence::kDisconnected,
        ServerClock::now() + kInterestLasts);
  }
  MasterFeed::Event event{.restarted = news.restarted()};
  if (news.has_solution()) {
    v1::Input input;
    *input.mutable_master() = news.solution();
    const absl::StatusOr<Input> solution = from_proto(input);
    if (solution.ok()) event.solution = std::get<MasterSolution>(*solution);
  }
  feed->take_from_elsewhere(event);
}

}  // namespace navd
