// What a run of steps lets a filter see: the rank, the unseen combinations and each state's degree.
#pragma once

#include <memory>

#include "core/observability/degrees.h"
#include "core/observability/health.h"
#include "core/observability/stripped_matrix.h"

namespace navd {

class ObservabilityAnalysis {
 public:
  ObservabilityAnalysis(const std::shared_ptr<const StateLayout>& layout, const Vec3& position_ecef_m,
                        const NavPriors& priors = {});

  void add(const Step& step);
  [[nodiscard]] Observability result() const;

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
