// The degree of observability of each state: by how much a run of steps shrinks its sigma. The filter's own code
// carries the covariance, with the IMU's noise and that of each measurement.
#pragma once

#include <memory>
#include <vector>

#include "core/observability/priors.h"
#include "core/observability/step.h"

namespace navd {

class CovarianceAnalysis {
 public:
  CovarianceAnalysis(std::shared_ptr<const StateLayout> layout, const NavPriors& priors, const Vec3& position_ecef_m);

  void add(const Step& step);

  // For every state of the layout, at the end of the last step. Zero for a state without a prior.
  [[nodiscard]] std::vector<double> degrees() const;

 private:
  NavPriors priors_;
  Filter filter_;  // Packed between calls.
};

}  // namespace navd
