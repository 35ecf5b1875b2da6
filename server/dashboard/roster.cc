#include "server/dashboard/roster.h"

#include <algorithm>
#include <cstdint>

#include "server/dashboard/json.h"

namespace navd {
namespace {

// Just under the second at which pages ask.
constexpr double kShortestEditionS = 0.9;
constexpr double kLongestEditionS = 10;
// A large fleet is listed less often, so that this takes no more than such a share of one thread.
constexpr double kMostDuty = 0.05;

}  // namespace

std::string Roster::answer(const std::string& have, ServerClock::time_point now) {
  const std::lock_guard lock(mutex_);
  if (now >= good_until_) renew(now);
  const double age_s = std::max(0.0, std::chrono::duration<double>(now - made_at_).count());
  if (have == edition_) return fmt::format(R"({{"edition":"{}","age_s":{:.1f}}})", edition_, age_s);
  return fmt::format(R"({{"edition":"{}","age_s":{:.1f},"vehicles":[{}]}})", edition_, age_s, rows_);
}

void Roster::renew(ServerClock::time_point now) {
  const ServerClock::time_point started = ServerClock::now();
  rows_.clear();
  for (const VehicleStamp& stamp : fleet_.stamps("", SIZE_MAX)) {
    const std::optional<VehicleView> view = fleet_.view(stamp.id, Detail::kFull);
    if (!view) continue;
    if (!rows_.empty()) rows_ += ',';
    rows_ += row_json(*view);
  }
  // The first listing after a pause is slow, as health catches up, and says little about the next.
  const double took_s = seconds_since(started);
  const double usual_s = std::min(took_s, took_s_);
  took_s_ = took_s;
  made_at_ = now;
  good_until_ = now + clock_span(std::clamp(usual_s / kMostDuty, kShortestEditionS, kLongestEditionS));
  // Unlike a count, it won't come again after a restart or on another node.
  edition_ = std::to_string(now.time_since_epoch().count());
}

}  // namespace navd
