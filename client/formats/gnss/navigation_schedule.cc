#include "client/formats/gnss/navigation_schedule.h"

#include <algorithm>

namespace navd {
namespace {

constexpr TimeNs kWindowNs = kDayNs / 4;
constexpr std::size_t kMostInWindow = 100;  // For one satellite. Galileo sends six an hour.
constexpr std::size_t kMostComplaints = 1000;

const Ephemeris* ephemeris_in(const GnssRecord& record) {
  const auto* data = std::get_if<GnssNavigationData>(&record.content);
  return data == nullptr ? nullptr : std::get_if<Ephemeris>(&data->content);
}

// Keeps the terms of the window, the last before it and the first after it.
template <typename Terms>
void keep_terms(TimeNs time_ns, const Terms& terms, TimeNs window_ns, std::map<TimeNs, Terms>& held) {
  held[time_ns - time_ns % (600 * kSecondNs)] = terms;
  while (held.size() > 1 && std::next(held.begin())->first <= window_ns) held.erase(held.begin());
  while (held.size() > 1 && std::prev(held.end(), 2)->first > window_ns + kWindowNs) held.erase(std::prev(held.end()));
}

template <typename Terms>
void add_due_terms(TimeNs time_ns, const std::map<TimeNs, Terms>& held, Terms& sent,
                   std::vector<GnssNavigationData>& due) {
  if (held.empty()) return;
  const auto later = held.upper_bound(time_ns);
  const Terms& current = (later == held.begin() ? later : std::prev(later))->second;
  if (std::exchange(sent, current) != current) due.push_back({current});
}

}  // namespace

NavigationSchedule::NavigationSchedule() : ephemerides_(kMostInWindow) {}

absl::StatusOr<NavigationSchedule> NavigationSchedule::open(std::vector<std::filesystem::path> paths) {
  NavigationSchedule schedule;
  schedule.paths_ = std::move(paths);
  for (const std::filesystem::path& path : schedule.paths_) NAVD_RETURN_IF_ERROR(schedule.survey(path));
  if (schedule.first_toe_ns_) return schedule;
  const std::string damage = schedule.complaints_.empty() ? "" : "; " + message_of(schedule.complaints_.front());
  return invalid("{}{}", schedule.coverage(), damage);
}

absl::Status NavigationSchedule::survey(const std::filesystem::path& path) {
  NAVD_ASSIGN_OR_RETURN(const std::unique_ptr<GnssFile> file, GnssFile::open(path));
  if (file->kind() == GnssFile::Kind::kObservations) {
    return invalid("{} holds observations, where navigation data is expected", file->name());
  }
  for (GnssRecord record;;) {
    const absl::StatusOr<bool> more = file->next(record);
    if (!more.ok()) {
      if (complaints_.size() < kMostComplaints) complaints_.push_back(more.status());
    } else if (!*more) {
      return absl::OkStatus();
    } else if (const Ephemeris* ephemeris = ephemeris_in(record)) {
      first_toe_ns_ = std::min(first_toe_ns_.value_or(ephemeris->toe_ns), ephemeris->toe_ns);
      last_toe_ns_ = std::max(last_toe_ns_, ephemeris->toe_ns);
    }
  }
}

std::string NavigationSchedule::coverage() const {
  std::string names;
  for (const std::filesystem::path& path : paths_) names += (names.empty() ? "" : " and ") + path.string();
  const char* verb = paths_.size() == 1 ? "has" : "have";
  if (!first_toe_ns_) return fmt::format("{} {} no ephemeris of GPS, Galileo, BeiDou or QZSS", names, verb);
  return fmt::format("{} {} ephemerides from {} to {}", names, verb, date_text(*first_toe_ns_),
                     date_text(last_toe_ns_));
}

void NavigationSchedule::move_window_to(TimeNs time_ns) {
  const TimeNs window_ns = time_ns - time_ns % kWindowNs;
  const bool beyond_files =
      time_ns < *first_toe_ns_ - kLongestEphemerisAgeNs || time_ns > last_toe_ns_ + kLongestEphemerisAgeNs;
  if (window_ns_ == window_ns || beyond_files) return;
  window_ns_ = window_ns;
  ephemerides_ = EphemerisStore(kMostInWindow);
  for (const std::filesystem::path& path : paths_) {
    const absl::StatusOr<std::unique_ptr<GnssFile>> file = GnssFile::open(path);
    for (GnssRecord record; file.ok();) {
      const absl::StatusOr<bool> more = (*file)->next(record);
      if (!more.ok()) continue;  // The survey has reported it.
      if (!*more) break;
      keep(record);
    }
  }
}

void NavigationSchedule::keep(const GnssRecord& record) {
  const auto* data = std::get_if<GnssNavigationData>(&record.content);
  if (data == nullptr) return;
  if (const auto* ephemeris = std::get_if<Ephemeris>(&data->content)) {
    const TimeNs middle_ns = *window_ns_ + kWindowNs / 2;
    if (std::abs(ephemeris->toe_ns - middle_ns) > kWindowNs / 2 + kLongestEphemerisAgeNs) return;
    const Ephemeris* held = ephemerides_.best(ephemeris->satellite, ephemeris->toe_ns);
    if (!record.second_choice || held == nullptr || held->toe_ns != ephemeris->toe_ns) {
      ephemerides_.add(*ephemeris, middle_ns);
    }
  } else if (const auto* klobuchar = std::get_if<KlobucharTerms>(&data->content)) {
    keep_terms(record.time_ns, *klobuchar, *window_ns_, klobuchar_);
  } else {
    keep_terms(record.time_ns, std::get<GalileoIonosphereTerms>(data->content), *window_ns_, galileo_);
  }
}

bool NavigationSchedule::covers(const RawGnssEpoch& epoch) {
  move_window_to(epoch.time_ns);
  return std::ranges::any_of(epoch.observations, [&](const SatelliteObservation& seen) {
    const Ephemeris* ephemeris = ephemerides_.best(seen.satellite, epoch.time_ns);
    return ephemeris != nullptr && is_valid_at(*ephemeris, epoch.time_ns);
  });
}

std::vector<GnssNavigationData> NavigationSchedule::due_for(const RawGnssEpoch& epoch) {
  move_window_to(epoch.time_ns);
  std::vector<GnssNavigationData> due;
  add_due_terms(epoch.time_ns, klobuchar_, sent_klobuchar_, due);
  add_due_terms(epoch.time_ns, galileo_, sent_galileo_, due);
  for (const SatelliteObservation& seen : epoch.observations) {
    const Ephemeris* ephemeris = ephemerides_.best(seen.satellite, epoch.time_ns);
    if (ephemeris == nullptr || sent_[seen.satellite] == *ephemeris) continue;
    sent_[seen.satellite] = *ephemeris;
    due.push_back({*ephemeris});
  }
  return due;
}

}  // namespace navd
