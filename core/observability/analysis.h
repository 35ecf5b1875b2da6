// What a run of steps lets a filter see: the rank, the unseen combinations and each state's degree.
#pragma once

#include <memory>

#include "core/observability/degrees.h"
#include "core/observability/health.h"
#include "core/observability/stripped_matrix.h"
#include "core/observability/window.h"

namespace navd {

class ObservabilityAnalysis {
 public:
  ObservabilityAnalysis(const std::shared_ptr<const StateLayout>& layout, const Vec3& position_ecef_m,
                        const NavPriors& priors = {});

  void add(const Step& step);
  [[nodiscard]] Observability result() const;

  // For a sliding window: `split` marks a place, and `drop_older` forgets what came before it. `kept` are the steps
  // added since.
  void split() { stripped_.split(); }
  void drop_older(std::span<const SharedStep> kept);

  // The layout's state for each of the result's.
  [[nodiscard]] const std::vector<int>& states() const { return stripped_.states(); }

 private:
  std::shared_ptr<const StateLayout> layout_;
  NavPriors priors_;
  CovarianceAnalysis covariance_;
  StrippedMatrix stripped_;
  double span_s_ = 0;
};

}  // namespace navd
