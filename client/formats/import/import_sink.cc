#include "client/formats/import/import_sink.h"

#include <algorithm>

#include "client/formats/dates.h"
#include "client/formats/pose_columns.h"
#include "core/gnss/orbit.h"
#include "proto/convert/input.h"

namespace navd {
namespace {

constexpr std::int64_t kMostImportWarnings = 20;

// As a server would see it.
absl::Status check_as_input(const Input& input) {
  v1::Batch batch;
  append(input, &batch);
  const v1::Input& message = batch.inputs(0);
  return message.has_imu() ? imu_sample(message.imu(), 0).status() : from_proto(message).status();
}

}  // namespace

void ImportSink::begin(std::string log, std::string format) {
  log_ = std::move(log);
  format_ = std::move(format);
  took_any_ = false;
  last_in_week_ns_ = first_in_week_ns_;
}

bool ImportSink::has_from_other_format(const std::string& file) const {
  const auto found = tallies_.find(file);
  return found != tallies_.end() && found->second.format != format_;
}

absl::Status ImportSink::count(const std::string& file, TimeNs time_ns) {
  Tally& tally = tallies_[file];
  if (tally.rows == 0) {
    tally = {{file, 0, time_ns, time_ns}, log_, format_};
  } else if (tally.log != log_) {
    if (tally.format != format_) return invalid("{} and {} both give {}; import one of them", tally.log, log_, file);
    if (time_ns <= tally.previous_ns) {
      return invalid("{} starts at {}, before {} ends; name the logs of one sensor in time order", log_,
                     format_utc(time_ns), tally.log);
    }
    tally.log = log_;
  }
  tally.steps_back += tally.rows++ > 0 && time_ns <= tally.previous_ns ? 1 : 0;
  tally.previous_ns = time_ns;
  tally.first_ns = std::min(tally.first_ns, time_ns);
  tally.last_ns = std::max(tally.last_ns, time_ns);
  took_any_ = true;
  return absl::OkStatus();
}

absl::Status ImportSink::add(const char* file, TimeNs time_ns, const Input& input, const Place& place) {
  if (const absl::Status status = check_as_input(input); !status.ok()) {
    skip(prefixed(place() + ": ", status));
    return absl::OkStatus();
  }
  NAVD_RETURN_IF_ERROR(count(file, time_ns));
  return writer_.write(input);
}

absl::Status ImportSink::add_truth(const TruthRow& row) {
  NAVD_RETURN_IF_ERROR(count("truth.csv", row.time_ns));
  if (!truth_) {
    NAVD_ASSIGN_OR_RETURN(truth_, TableWriter::create(folder_ / "truth.csv", kPoseHeader));
  }
  write_pose(row.time_ns, row.place, row.velocity_ned_m_s, matrix_from_rpy(row.rpy_rad), *truth_);
  truth_->end_row();
  return absl::OkStatus();
}

absl::Status ImportSink::append_to_rover(const std::filesystem::path& log) {
  if (!rover_) {
    NAVD_ASSIGN_OR_RETURN(rover_, OutputFile::create(folder_ / "rover.ubx"));
  }
  NAVD_ASSIGN_OR_RETURN(InputFile file, InputFile::open(log));
  std::vector<char> buffer(1 << 16);
  // Damage was reported when the log was read.
  while (const std::size_t size = file.read(buffer).value_or(0)) rover_->write({buffer.data(), size});
  return absl::OkStatus();
}

void ImportSink::skip(const absl::Status& cause) {
  if (absl::IsDataLoss(cause)) return summary_.damage.Update(cause);
  if (++summary_.bad_records <= kMostImportWarnings) settings_.warn(message_of(cause));
}

void ImportSink::note(const std::string& text) {
  if (std::ranges::count(summary_.notes, text) == 0) summary_.notes.push_back(text);
}

absl::StatusOr<TimeNs> ImportSink::time_in_week(double second) {
  if (!last_in_week_ns_) {
    if (!settings_.week && !settings_.noon_ns) {
      return invalid("{}: its times are seconds of a week that it doesn't name; give --week or --date", log_);
    }
    first_in_week_ns_ = settings_.noon_ns ? nearest_time_of_week(second, *settings_.noon_ns)
                                          : *settings_.week * kWeekNs + to_nanoseconds(second);
    last_in_week_ns_ = first_in_week_ns_;
    if (std::abs(*first_in_week_ns_ - settings_.noon_ns.value_or(*first_in_week_ns_)) > kDayNs) {
      return invalid("{}: second {} of the week isn't on the day that --date gives", log_, second);
    }
  }
  const TimeNs time_ns = nearest_time_of_week(second, *last_in_week_ns_);
  // One wild stamp must not move the rest by a week.
  if (std::abs(time_ns - *last_in_week_ns_) < kDayNs) last_in_week_ns_ = time_ns;
  return time_ns;
}

absl::StatusOr<ImportSummary> ImportSink::close() {
  NAVD_RETURN_IF_ERROR(writer_.close());
  if (truth_) NAVD_RETURN_IF_ERROR(truth_->close());
  if (rover_) NAVD_RETURN_IF_ERROR(rover_->close());
  for (const auto& [file, tally] : tallies_) {
    summary_.tables.push_back(static_cast<const ImportedTable&>(tally));
    if (tally.steps_back == 0) continue;
    note(fmt::format("Rows of {} that are no later than the one before, which a replay may refuse: {}", file,
                     tally.steps_back));
  }
  if (without_fix_ > 0) note(fmt::format("Epochs without a fix, left out: {}", without_fix_));
  if (summary_.bad_records > 0) note(fmt::format("Records that could not be read: {}", summary_.bad_records));
  return summary_;
}

}  // namespace navd
