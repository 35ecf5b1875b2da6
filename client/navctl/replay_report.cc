#include "client/navctl/replay_report.h"

#include <absl/strings/str_join.h>

#include <algorithm>

#include "client/formats/dates.h"
#include "client/navctl/fleet_view.h"
#include "client/navctl/json.h"
#include "proto/convert/input.h"
#include "proto/convert/state.h"

namespace navd {
namespace {

constexpr std::size_t kMostShown = 20;

std::string json_strings(const std::vector<std::string>& texts) {
  return "[" + absl::StrJoin(texts, ",", [](std::string* out, const std::string& text) { *out += json_string(text); }) +
         "]";
}

}  // namespace

absl::Status ReplayReport::feed(const std::function<absl::Status(const TimedInput&)>& use) {
  spans_.resize(recording_.files().size());
  RecordingReader::Item item;
  for (std::int64_t count = 1;; ++count) {
    if (const absl::StatusOr<bool> more = recording_.next(item); !more.ok()) {
      unreadable(more.status());
    } else if (*more) {
      sent(item);
      NAVD_RETURN_IF_ERROR(use(item));
    } else {
      check_overlap();
      return absl::OkStatus();
    }
    if (count % 1024 == 0) bar_.show(recording_.progress());
  }
}

// Unix time under the name of GPS time is a valid time, ten years on. Only the other files can show it up.
void ReplayReport::check_overlap() {
  const Span& imu = spans_.back();
  for (std::size_t file = 0; file + 1 < spans_.size() && imu.first_ns <= imu.last_ns; ++file) {
    const Span& span = spans_[file];
    if (span.first_ns > span.last_ns) {
      warn(recording_.files()[file] + " has nothing that can be used");
      continue;
    }
    if (span.first_ns <= imu.last_ns && span.last_ns >= imu.first_ns) continue;
    warn(fmt::format("{} starts at {} and the IMU at {}, and they never overlap; check the time scale of each",
                     recording_.files()[file], format_utc(span.first_ns), format_utc(imu.first_ns)));
  }
}

void ReplayReport::sent(const RecordingReader::Item& item) {
  Span& span = spans_[item.file];
  span = {std::min(span.first_ns, item.time_ns), std::max(span.last_ns, item.time_ns)};
  const char*& field = fields_[item.input.index()];
  if (field == nullptr) {
    v1::Batch batch;
    append(item.input, &batch);
    field = label_of(batch.inputs(0)).field;
  }
  origins_.push_back({item.time_ns, item.line, item.file, field});
  if (origins_.size() > most_unanswered_) origins_.pop_front();
}

void ReplayReport::warn(const std::string& message) {
  if (warnings_.size() > kMostShown) return;
  warnings_.push_back(warnings_.size() < kMostShown ? message : "further warnings are only counted");
  bar_.clear();
  fmt::print(stderr, "navctl: warning: {}\n", warnings_.back());
}

void ReplayReport::unreadable(const absl::Status& error) {
  if (absl::IsDataLoss(error)) return damage_.Update(error);
  const bool no_fix = absl::IsUnavailable(error);
  ++(no_fix ? without_fix_ : unreadable_);
  if (!no_fix) warn(message_of(error));
}

// From the newest, since of two rows with one time it is the second that is refused.
std::string ReplayReport::origin_of(const v1::Notice& notice) const {
  const std::string field = notice.message().substr(0, notice.message().find_first_of(".:["));
  const auto found = std::find_if(origins_.rbegin(), origins_.rend(), [&](const Origin& origin) {
    return origin.time_ns == notice.time_ns() && origin.field == field;
  });
  return found == origins_.rend() ? "" : fmt::format("{}:{}: ", recording_.files()[found->file], found->line);
}

void ReplayReport::answered(const v1::NavigateResponse& response) {
  refused_ += response.notices_size() + response.notices_left_out();
  for (const v1::Notice& notice : response.notices()) {
    if (warnings_.size() <= kMostShown) warn(origin_of(notice) + notice.message());
  }
  for (const v1::Reset& reset : response.resets()) {
    if (resets_.size() < kMostShown) resets_.push_back(reset);
    ++reset_count_;
  }
  for (const v1::State& state : response.states()) {
    if (rows_++ == 0) first_row_ns_ = state.time_ns();
    last_row_ns_ = state.time_ns();
    placed_rows_ += state.has_position() ? 1 : 0;
    if (!navigating_ns_ && state.stage() == v1::STAGE_NAVIGATING) navigating_ns_ = state.time_ns();
  }
}

std::vector<std::string> ReplayReport::input_notes() const {
  std::vector<std::string> notes;
  if (unreadable_ > 0) notes.push_back(fmt::format("Rows that could not be read: {}", unreadable_));
  if (refused_ > 0) notes.push_back(fmt::format("Rows that the navigator refused: {}", refused_));
  if (without_fix_ > 0) notes.push_back(fmt::format("Rows without a fix: {}", without_fix_));
  if (!recording_.other_tables().empty()) {
    notes.push_back("Tables not read: " + excerpt(absl::StrJoin(recording_.other_tables(), ", "), 1000));
  }
  return notes;
}

std::string ReplayReport::summary(const v1::Vehicle& vehicle, const std::string& out) const {
  if (rows_ == 0) return "";
  std::string text = fmt::format("Wrote {} rows over {:.1f} s to {}.", rows_, to_seconds(last_row_ns_ - first_row_ns_),
                                 out == "-" ? "the standard output" : out);
  if (navigating_ns_) {
    text += fmt::format(" Rows are aligned from {:.1f} s.", to_seconds(*navigating_ns_ - first_row_ns_));
  }
  text += fmt::format(" Last stage: {}.\n", short_name(vehicle.state().stage()));
  if (placed_rows_ == 0) text += "No row has a position: give fixes, a master, or `initial` in vehicle.yaml.\n";
  if (vehicle.has_transfer()) {
    text += fmt::format("Transfer alignment: {}.\n",
                        vehicle.transfer().aligned() ? "aligned" : "not aligned; " + vehicle.transfer().reason());
  }
  if (vehicle.has_health()) text += "Health at the end: " + health_text(vehicle.health());
  text += "\n" + source_table(vehicle);
  if (!vehicle.health().calibrations().empty()) text += "\n" + calibration_table(vehicle);

  std::string notes;
  for (const v1::Reset& reset : resets_) {
    const TimeNs time_ns = reset.has_time_ns() ? reset.time_ns() : first_row_ns_;
    notes += fmt::format("Reset after {:.1f} s: {}\n", to_seconds(time_ns - first_row_ns_), reset.reason());
  }
  if (reset_count_ > std::ssize(resets_)) notes += fmt::format("Resets in all: {}\n", reset_count_);
  for (const std::string& note : input_notes()) notes += note + "\n";
  return notes.empty() ? text : text + "\n" + notes;
}

std::string ReplayReport::json_summary(const v1::Vehicle& vehicle) const {
  const auto add_reset = [](std::string* out, const v1::Reset& reset) { *out += to_json(reset); };
  return fmt::format(
      R"({{"rows":{},"duration_s":{:.3f},"aligned_after_s":{},"unreadable_rows":{},"refused_rows":{},"warnings":{},)"
      R"("rows_without_fix":{},)"
      R"("tables_not_read":{},"resets":[{}],"vehicle":{}}})"
      "\n",
      rows_, to_seconds(last_row_ns_ - first_row_ns_),
      navigating_ns_ ? fmt::format("{:.3f}", to_seconds(*navigating_ns_ - first_row_ns_)) : "null", unreadable_,
      refused_, json_strings(warnings_), without_fix_, json_strings(recording_.other_tables()),
      absl::StrJoin(resets_, ",", add_reset), to_json(vehicle));
}

absl::Status ReplayReport::verdict(bool strict) const {
  if (!damage_.ok()) return absl::DataLossError(message_of(damage_) + "; the rest of that file was not replayed");
  if (rows_ == 0) return invalid("{}: no IMU sample could be used", recording_.files().back());
  if (strict && unreadable_ + refused_ > 0) return invalid("bad rows: {}", unreadable_ + refused_);
  return absl::OkStatus();
}

}  // namespace navd
