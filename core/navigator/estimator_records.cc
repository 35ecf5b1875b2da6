// How an estimator is kept: on a track for the backward pass, and packed as a snapshot.
#include "core/navigator/estimator.h"
#include "core/navigator/track.h"

namespace navd {

void Estimator::record_to(Track& track) {
  track_ = &track;
  idle_trail_ = Trail(*track.tape);
}

// Any of a bank's filters may turn out to be the right one, so each gets the row.
void Estimator::record() {
  if (track_ == nullptr) return;
  if (const TimeNs slot = time_ns_ / track_->period_ns; slot != recorded_slot_) {
    recorded_slot_ = slot;
    if (bank_.empty()) idle_trail_.add(TapeRecord::Kind::kRow, 0, TrackRow::of(*this, nullptr).numbers());
    for (Hypothesis& hypothesis : bank_) hypothesis.filter.record_row(TrackRow::of(*this, &hypothesis).numbers());
  }
  track_->end = (bank_.empty() ? idle_trail_ : bank_.best().filter.trail()).last();
}

// A backward pass reads each filter's covariance at each row.
void Estimator::pack_spare_filters() {
  if (track_ == nullptr) bank_.pack_spares();
}

bool Estimator::packed() const {
  return !bank_.empty() && (bank_.front().filter.packed() || bank_.best().filter.packed());
}

}  // namespace navd
