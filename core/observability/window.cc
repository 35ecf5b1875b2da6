#include "core/observability/window.h"

#include <algorithm>
#include <utility>

namespace navd {

void ObservabilityWindow::add_motion(const Motion& motion, const Mat3& body_R_imu) {
  if (motion.dt_s <= 0) return;
  constexpr double kRoundingS = 1e-6;
  clock_s_ += motion.dt_s;
  // Until a new filter has levelled itself, its tilt error passes for an acceleration, which would seem to show the
  // heading. The measurements of that time count with the first step.
  if (clock_s_ < kStepS + kRoundingS) return;
  if (closed_ && open_.span_s() >= kStepS / 2 - kRoundingS) settle();
  if (open_.span_s() >= kStepS - kRoundingS) {
    Step step = open_.step();
    step.round_weights();
    closed_ = std::make_shared<Step>(std::move(step));
    open_.clear();
  }
  open_.add_motion(motion, body_R_imu);
}

void ObservabilityWindow::add_measurement(Source source, const Measurement& measurement) {
  open_.add_measurement(source, measurement);
  Rhythm& rhythm = rhythms_[static_cast<int>(source)];
  if (rhythm.last_s >= 0 && clock_s_ > rhythm.last_s) {
    rhythm.interval_s = std::max(clock_s_ - rhythm.last_s, rhythm.interval_s / 2);
  }
  rhythm.last_s = clock_s_;
}

void ObservabilityWindow::settle() {
  std::span<const SharedStep> kept = steps();
  if (kept.size() == 2 * kHopSteps) kept = kept.subspan(kHopSteps);
  auto settled = std::make_shared<std::vector<SharedStep>>();
  settled->reserve(kept.size() + 1);
  settled->assign(kept.begin(), kept.end());
  settled->push_back(std::exchange(closed_, nullptr));
  settled_ = std::move(settled);
  ++settled_count_;
}

std::span<const SharedStep> ObservabilityWindow::steps() const {
  return settled_ ? *settled_ : std::span<const SharedStep>();
}

std::vector<SharedStep> ObservabilityWindow::unsettled_steps() const {
  std::vector<SharedStep> steps;
  if (closed_) steps.push_back(closed_);
  if (open_.span_s() > 0) steps.push_back(std::make_shared<Step>(open_.step()));
  return steps;
}

std::optional<double> ObservabilityWindow::usual_interval_s(Source source) const {
  const double interval_s = rhythms_[static_cast<int>(source)].interval_s;
  return interval_s > 0 ? std::optional(interval_s) : std::nullopt;
}

bool ObservabilityWindow::fits(int states) const {
  return open_.fits(states) && (!closed_ || closed_->fits(states)) &&
         std::ranges::all_of(steps(), [&](const SharedStep& step) { return step->fits(states); });
}

}  // namespace navd
