#include "client/formats/gnss/raw_gnss_stream.h"

#include <algorithm>

namespace navd {
namespace {

bool has_supported_satellite(const RawGnssEpoch& epoch) {
  return std::ranges::any_of(epoch.observations, [](const auto& seen) { return is_supported(seen.satellite.system); });
}

// Reads until an epoch has an ephemeris, which is mostly the first.
absl::Status check_overlap(const std::filesystem::path& path, std::optional<NavigationSchedule>& schedule) {
  NAVD_ASSIGN_OR_RETURN(const std::unique_ptr<GnssFile> file, GnssFile::open(path));
  std::optional<TimeNs> first_ns;
  TimeNs last_ns = 0;
  std::string damage;
  for (GnssRecord record;;) {
    const absl::StatusOr<bool> more = file->next(record);
    if (!more.ok() && damage.empty()) damage = "; " + message_of(more.status());
    if (!more.ok()) continue;
    if (!*more) break;
    const auto* epoch = std::get_if<RawGnssEpoch>(&record.content);
    if (epoch == nullptr || !has_supported_satellite(*epoch)) continue;
    if (!schedule || schedule->covers(*epoch)) return absl::OkStatus();
    first_ns = first_ns.value_or(epoch->time_ns);
    last_ns = epoch->time_ns;
  }
  if (!first_ns) {
    const char* hint = file->kind() == GnssFile::Kind::kUbx ? " (the receiver must log RXM-RAWX)" : "";
    return invalid("{} has no pseudoranges of GPS, Galileo, BeiDou or QZSS{}{}", file->name(), hint, damage);
  }
  return invalid("the navigation data is for another day or other satellites: {}, and {} runs from {} to {}",
                 schedule->coverage(), file->name(), date_text(*first_ns), date_text(last_ns));
}

}  // namespace

absl::StatusOr<RawGnssStream> RawGnssStream::open(const std::filesystem::path& observations,
                                                  const std::vector<std::filesystem::path>& navigation) {
  RawGnssStream stream;
  NAVD_ASSIGN_OR_RETURN(stream.file_, GnssFile::open(observations));
  const GnssFile::Kind kind = stream.file_->kind();
  if (kind == GnssFile::Kind::kNavigation) {
    return invalid("{} holds navigation data, where observations are expected", stream.file_->name());
  }
  if (!navigation.empty()) {
    NAVD_ASSIGN_OR_RETURN(stream.schedule_, NavigationSchedule::open(navigation));
    if (navigation != std::vector{observations}) {  // Or each would be told twice.
      for (const absl::Status& complaint : stream.schedule_->complaints()) stream.ready_.emplace_back(complaint);
    }
  } else if (kind != GnssFile::Kind::kUbx) {
    return invalid("{} is RINEX, and needs a navigation file with it", stream.file_->name());
  }
  NAVD_RETURN_IF_ERROR(check_overlap(observations, stream.schedule_));
  return stream;
}

absl::StatusOr<bool> RawGnssStream::next(GnssRecord& record) {
  while (ready_.empty()) {
    NAVD_ASSIGN_OR_RETURN(const bool more, file_->next(record));
    if (!more) return false;
    if (std::holds_alternative<RawGnssEpoch>(record.content)) {
      take_epoch(std::move(record));
    } else if (const auto* data = std::get_if<GnssNavigationData>(&record.content); data != nullptr && !schedule_) {
      received_.push_back(*data);
    }
  }
  absl::StatusOr<GnssRecord> first = std::move(ready_.front());
  ready_.pop_front();
  NAVD_ASSIGN_OR_RETURN(record, std::move(first));
  return true;
}

void RawGnssStream::take_epoch(GnssRecord record) {
  const auto& epoch = std::get<RawGnssEpoch>(record.content);
  if (schedule_ && has_supported_satellite(epoch)) {
    received_ = schedule_->due_for(epoch);
    const bool was_covered = std::exchange(covered_, schedule_->covers(epoch));
    if (was_covered && !covered_) {
      ready_.emplace_back(invalid("{}:{}: no satellite has a valid ephemeris at {}; {}", file_->name(), record.place,
                                  date_text(epoch.time_ns), schedule_->coverage()));
    }
  }
  for (const GnssNavigationData& data : std::exchange(received_, {})) {
    ready_.emplace_back(GnssRecord{data, record.time_ns, record.place});
  }
  ready_.emplace_back(std::move(record));
}

}  // namespace navd
