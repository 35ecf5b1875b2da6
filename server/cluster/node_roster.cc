#include "server/cluster/node_roster.h"

#include <algorithm>
#include <utility>

namespace navd {
namespace {

constexpr std::chrono::milliseconds kRosterAge{100};
// So that a large fleet's roster takes no more of a node's time than a small one's.
constexpr std::chrono::microseconds kRosterAgeForEachVehicle{20};
// A reader that is part way through the fleet keeps the roster, and the reports that were fetched ahead for it.
constexpr std::chrono::seconds kRosterAgeWithinPass{1};
constexpr std::chrono::seconds kReadPatience{1};
constexpr std::size_t kStampsInAnswer = 4000;
constexpr int kMostViewsInAnswer = 64;
constexpr int kFarthestLookAhead = 5000;

// Each node counts its own versions.
std::uint64_t fleet_version(const std::string& instance, std::uint64_t version) {
  return (std::hash<std::string>{}(instance) + version) % (std::uint64_t{1} << 52) + 1;
}

VehicleView view_of_stored(const StoredVehicle& stored) {
  auto report = std::make_shared<v1::Vehicle>();
  if (!report->ParseFromString(stored.summary)) report->Clear();
  report->set_id(stored.id);
  report->set_idle(true);
  const std::chrono::duration<double> silent = std::chrono::system_clock::now() - stored.checkpointed_at;
  return {std::move(report), std::max(silent.count(), 0.0)};
}

}  // namespace

void NodeRoster::tell_stamps(const std::string& after, cluster::CallResult* out) const {
  const std::vector<VehicleStamp> page = here_.stamps(after, kStampsInAnswer);
  if (page.size() == kStampsInAnswer) out->set_more_after(page.back().id);
  for (const auto& [id, version] : page) {
    const std::uint64_t claimed_at = store_.claimed_at(id);
    if (claimed_at == 0) continue;
    cluster::CallResult::Stamp* stamp = out->add_stamps();
    stamp->set_id(id);
    stamp->set_version(version);
    stamp->set_claimed_at(claimed_at);
  }
}

void NodeRoster::tell_views(const cluster::Call::Views& asked, cluster::CallResult* out) const {
  const auto detail = static_cast<Detail>(std::clamp(asked.detail(), 0, static_cast<int>(Detail::kCovariance)));
  constexpr std::size_t kMostBytes = 512 << 10;
  std::size_t bytes = 0;
  for (const std::string& id : asked.ids()) {
    const std::optional<VehicleView> view = here_.view(id, detail);
    if (!view) continue;
    view->copy_to(out->add_views());
    bytes += view->report->ByteSizeLong();
    if (bytes > kMostBytes) return;
  }
}

NodeRoster::Entries NodeRoster::gather() {
  Entries entries;
  std::vector<std::string> instances = peers_.others();
  instances.push_back(store_.instance());
  for (const std::string& instance : instances) {
    cluster::Call call;
    call.set_stamps_after("");
    do {
      absl::StatusOr<cluster::CallResult> page = cluster::CallResult();
      if (instance == store_.instance()) {
        tell_stamps(call.stamps_after(), &*page);
      } else if (page = peers_.call(instance, call, kReadPatience); !page.ok()) {
        break;
      }
      for (const cluster::CallResult::Stamp& stamp : page->stamps()) {
        Entry& entry = entries[stamp.id()];
        if (stamp.claimed_at() > entry.claimed_at) {
          entry = {instance, fleet_version(instance, stamp.version()), stamp.claimed_at()};
        }
      }
      call.set_stamps_after(page->more_after());
    } while (!call.stamps_after().empty());
  }
  for (const auto& [id, stored] : store_.list_within(std::chrono::milliseconds(250))) {
    Entry& entry = entries[id];
    entry.stored = stored;
    if (entry.instance.empty()) entry.version = fleet_version("", stored->checkpointed_at.time_since_epoch().count());
  }
  return entries;
}

std::unique_lock<std::mutex> NodeRoster::fresh(ServerClock::duration allowed) {
  std::unique_lock lock(mutex_);
  const auto age = [&] { return ServerClock::now() - gathered_at_; };
  allowed += kRosterAge + kRosterAgeForEachVehicle * entries_.size();
  if (age() < allowed) return lock;
  // While a node is slow to answer, only one reader waits for it, unless the roster is too old to use.
  std::unique_lock gathering(gathering_, std::try_to_lock);
  if (!gathering && age() < allowed + 5 * kReadPatience) return lock;
  lock.unlock();
  if (!gathering) gathering.lock();
  lock.lock();
  if (age() < allowed) return lock;
  lock.unlock();
  Entries entries = gather();
  lock.lock();
  for (auto& [id, entry] : entries) {
    const auto before = entries_.find(id);
    if (before != entries_.end() && before->second.version == entry.version && before->second.report) {
      entry = std::move(before->second);
    }
  }
  entries_.swap(entries);
  gathered_at_ = ServerClock::now();
  return lock;
}

void NodeRoster::expire() {
  const std::scoped_lock lock(gathering_, mutex_);
  gathered_at_ = {};
}

std::vector<VehicleStamp> NodeRoster::stamps(const std::string& after, std::size_t count) {
  const auto lock = after.empty() ? fresh() : fresh(kRosterAgeWithinPass);
  std::vector<VehicleStamp> page;
  for (auto next = entries_.upper_bound(after); next != entries_.end() && page.size() < count; ++next) {
    page.push_back({next->first, next->second.version});
  }
  return page;
}

std::uint64_t NodeRoster::version(const std::string& id) {
  const auto lock = fresh();
  const auto found = entries_.find(id);
  return found == entries_.end() ? 0 : found->second.version;
}

// A reader that goes through the fleet in order gets twice as many of the node's reports with each question.
void NodeRoster::fetch(const std::string& id, Detail detail, std::unique_lock<std::mutex>& lock) {
  auto next = entries_.find(id);
  const std::string instance = next->second.instance;
  const ServerClock::time_point gathered_at = gathered_at_;
  cluster::Call call;
  cluster::Call::Views& asked = *call.mutable_views();
  asked.set_detail(static_cast<int>(detail));
  asked.add_ids(id);
  const int wanted = next->second.reports_to_fetch;
  for (int looked = 0; ++next != entries_.end() && looked < kFarthestLookAhead; ++looked) {
    Entry& entry = next->second;
    if (entry.instance != instance || entry.has_report(detail)) continue;
    if (asked.ids_size() == wanted) {
      entry.reports_to_fetch = std::min(2 * wanted, kMostViewsInAnswer);
      break;
    }
    asked.add_ids(next->first);
  }
  lock.unlock();
  absl::StatusOr<cluster::CallResult> answer = peers_.call(instance, call, kReadPatience);
  lock.lock();
  if (!answer.ok()) {
    gathered_at_ = {};
    return;
  }
  for (v1::Vehicle& report : *answer->mutable_views()) {
    const auto found = entries_.find(report.id());
    if (found == entries_.end()) continue;
    Entry& entry = found->second;
    // A roster that was gathered meanwhile may have a later version than this report.
    if (gathered_at_ != gathered_at) entry.version = fleet_version(instance, entry.version);
    entry.heard_at = ServerClock::now() - clock_span(report.silent_s());
    entry.detail = detail;
    report.clear_silent_s();
    entry.report = std::make_shared<const v1::Vehicle>(std::move(report));
  }
}

std::optional<VehicleView> NodeRoster::view(const std::string& id, Detail detail) {
  auto lock = fresh(kRosterAgeWithinPass);
  if (!entries_.contains(id)) {
    lock.unlock();
    lock = fresh();
  }
  auto found = entries_.find(id);
  if (found == entries_.end()) return std::nullopt;
  if (found->second.instance == store_.instance()) {
    lock.unlock();
    return here_.view(id, detail);
  }
  if (!found->second.instance.empty() && !found->second.has_report(detail)) {
    fetch(id, detail, lock);
    found = entries_.find(id);
    if (found == entries_.end()) return std::nullopt;
  }
  const Entry& entry = found->second;
  if (entry.report) return VehicleView{entry.report, seconds_since(entry.heard_at)};
  return entry.stored ? std::optional(view_of_stored(*entry.stored)) : std::nullopt;
}

}  // namespace navd
