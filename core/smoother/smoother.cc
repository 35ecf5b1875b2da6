#include "core/smoother/smoother.h"

#include <optional>
#include <vector>

#include "core/smoother/corrected_row.h"
#include "core/smoother/hindsight.h"

namespace navd {
namespace {

// Takes a track's records, newest first, and writes the smoothed rows as a trail of their own.
class BackwardPass {
 public:
  explicit BackwardPass(Tape& tape) : smoothed_(tape) {}

  void take(const TapeRecord& record) {
    switch (record.kind) {
      case TapeRecord::Kind::kMix:
      case TapeRecord::Kind::kScale:
      case TapeRecord::Kind::kUpdate:
        return hindsight_.undo(record);
      case TapeRecord::Kind::kClose:
        span_s_ = record.numbers.front();
        at_close_ = hindsight_.error(record.states, std::span(record.numbers).subspan(1));
        return;
      case TapeRecord::Kind::kRow:
        return take_row(record);
      case TapeRecord::Kind::kOpen:
        if (at_close_) correct_waiting(hindsight_.error(record.states, record.numbers));
        return;
      case TapeRecord::Kind::kEnd:
        hindsight_ = {};
        last_row_.reset();
        return;
    }
  }

  // It leads from the earliest row to the latest.
  [[nodiscard]] Tape::Place earliest() const { return smoothed_.last(); }

 private:
  void take_row(const TapeRecord& record) {
    TrackRow row = TrackRow::from_numbers(record.numbers);
    if (!last_row_ && row.solution.place) last_row_ = row;
    if (at_close_) {
      waiting_.push_back(std::move(row));
    } else {
      // There was no filter, or no measurement came after.
      smoothed_.add(TapeRecord::Kind::kRow, 0, record.numbers);
    }
  }

  // No measurement lies between the two ends, which are about a tenth of a second apart, so the error is a line.
  void correct_waiting(const SmoothedError& at_open) {
    for (const TrackRow& row : waiting_) {
      const double share = span_s_ > 0 ? row.unpropagated_s / span_s_ : 0;
      between_.mean = at_open.mean * (1 - share) + at_close_->mean * share;
      between_.covariance = at_open.covariance * (1 - share) + at_close_->covariance * share;
      smoothed_.add(TapeRecord::Kind::kRow, 0, TrackRow{corrected_row(row, between_, *last_row_)}.numbers());
    }
    waiting_.clear();
    at_close_.reset();
  }

  Trail smoothed_;
  Hindsight hindsight_;
  std::optional<TrackRow> last_row_;  // Of the present filter.
  std::optional<SmoothedError> at_close_;
  double span_s_ = 0;
  std::vector<TrackRow> waiting_;  // For their kOpen.
  SmoothedError between_;
};

template <typename Take>
absl::Status follow_trail(Tape& tape, Tape::Place from, Take take) {
  TapeRecord record;
  for (Tape::Place place = from; place != Tape::kNowhere; place = record.before) {
    if (!record.read(tape, place)) return absl::DataLossError("the smoother's tape can't be read");
    take(record);
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status smooth(const Track& track, const std::function<void(const Solution&)>& take) {
  BackwardPass pass(*track.tape);
  NAVD_RETURN_IF_ERROR(follow_trail(*track.tape, track.end, [&](const TapeRecord& record) { pass.take(record); }));
  return follow_trail(*track.tape, pass.earliest(),
                      [&](const TapeRecord& record) { take(TrackRow::from_numbers(record.numbers).solution); });
}

}  // namespace navd
