#include "server/fleet/context.h"

namespace navd {

std::shared_ptr<MasterFeed> MasterFeeds::of(const std::string& id) {
  const std::lock_guard lock(mutex_);
  std::shared_ptr<MasterFeed> feed = feeds_[id].lock();
  if (!feed) feeds_[id] = feed = std::make_shared<MasterFeed>(id);
  return feed;
}

std::vector<std::string> MasterFeeds::followed() const {
  const std::lock_guard lock(mutex_);
  std::vector<std::string> ids;
  for (const auto& [id, weak] : feeds_) {
    if (const auto feed = weak.lock(); feed && feed->has_slaves_here()) ids.push_back(id);
  }
  return ids;
}

void MasterFeeds::forget_unused() {
  const std::lock_guard lock(mutex_);
  std::erase_if(feeds_, [](const auto& entry) { return entry.second.expired(); });
}

}  // namespace navd
