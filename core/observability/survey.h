// Follows a whole run, and says what each of its segments lets the filter see.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/observability/analysis.h"
#include "core/observability/window.h"

namespace navd {

// A place in the run where a segment may end.
struct SurveyMark {
  std::size_t settled_count = 0;
  std::vector<SharedStep> unsettled;
  std::size_t filter_start = 0;               // The first step of the filter that was then running.
  std::shared_ptr<const StateLayout> layout;  // Null if none was.
};

class Survey {
 public:
  // Call it every few seconds at least, so that no step leaves the window unseen. `window` may be null.
  void follow(const ObservabilityWindow* window);
  SurveyMark mark(const ObservabilityWindow* window, std::shared_ptr<const StateLayout> layout);

  // From the start of the filter to a mark. It is quickest with marks in order. Absent without a filter.
  std::optional<Observability> up_to(const SurveyMark& end);
  // From one mark to a later one, with nothing known from before. It starts with the first whole step.
  [[nodiscard]] std::optional<Observability> between(const SurveyMark& start, const SurveyMark& end) const;

 private:
  std::vector<SharedStep> steps_;
  std::size_t filter_start_ = 0;

  std::optional<ObservabilityAnalysis> so_far_;
  SurveyMark so_far_mark_;
};

}  // namespace navd
