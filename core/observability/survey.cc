#include "core/observability/survey.h"

#include <algorithm>
#include <utility>

namespace navd {

void Survey::follow(const ObservabilityWindow* window) {
  const std::size_t settled = window != nullptr ? window->settled_count() : 0;
  if (filter_start_ + settled < steps_.size()) filter_start_ = steps_.size();
  const std::size_t fresh = filter_start_ + settled - steps_.size();
  if (window == nullptr) return;
  const std::span<const SharedStep> steps = window->steps();
  steps_.insert(steps_.end(), steps.end() - static_cast<std::ptrdiff_t>(std::min(fresh, steps.size())), steps.end());
}

SurveyMark Survey::mark(const ObservabilityWindow* window, std::shared_ptr<const StateLayout> layout) {
  follow(window);
  if (window == nullptr) return {steps_.size(), {}, filter_start_};
  return {steps_.size(), window->unsettled_steps(), filter_start_, std::move(layout)};
}

std::optional<Observability> Survey::up_to(const SurveyMark& end) {
  if (end.layout == nullptr || end.unsettled.empty()) return std::nullopt;
  std::size_t next = so_far_mark_.settled_count;
  if (end.layout != so_far_mark_.layout || end.filter_start != so_far_mark_.filter_start || end.settled_count < next) {
    next = end.filter_start;
    const Step& first = next < end.settled_count ? *steps_[next] : *end.unsettled.front();
    so_far_.emplace(end.layout, first.motion.position_ecef_m);
  }
  for (; next < end.settled_count; ++next) so_far_->add(*steps_[next]);
  so_far_mark_ = end;

  ObservabilityAnalysis whole = *so_far_;
  for (const SharedStep& step : end.unsettled) whole.add(*step);
  return whole.result();
}

std::optional<Observability> Survey::between(const SurveyMark& start, const SurveyMark& end) const {
  if (end.layout == nullptr) return std::nullopt;
  std::optional<ObservabilityAnalysis> analysis;
  const std::size_t first =
      start.filter_start == end.filter_start ? start.settled_count + start.unsettled.size() : end.filter_start;
  for (std::size_t i = first; i < end.settled_count + end.unsettled.size(); ++i) {
    const Step& step = i < end.settled_count ? *steps_[i] : *end.unsettled[i - end.settled_count];
    if (!analysis) analysis.emplace(end.layout, step.motion.position_ecef_m);
    analysis->add(step);
  }
  return analysis ? std::optional(analysis->result()) : std::nullopt;
}

}  // namespace navd
