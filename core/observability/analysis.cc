#include "core/observability/analysis.h"

namespace navd {

ObservabilityAnalysis::ObservabilityAnalysis(const std::shared_ptr<const StateLayout>& layout,
                                             const Vec3& position_ecef_m, const NavPriors& priors)
    : layout_(layout), priors_(priors), covariance_(layout, priors, position_ecef_m), stripped_(layout, priors) {}

void ObservabilityAnalysis::add(const Step& step) {
  covariance_.add(step);
  stripped_.add(step);
  span_s_ += step.motion.dt_s;
}

void ObservabilityAnalysis::drop_older(std::span<const SharedStep> kept) {
  stripped_.drop_older();
  covariance_ = CovarianceAnalysis(layout_, priors_, kept.front()->motion.position_ecef_m);
  span_s_ = 0;
  for (const SharedStep& step : kept) {
    covariance_.add(*step);
    span_s_ += step->motion.dt_s;
  }
}

Observability ObservabilityAnalysis::result() const {
  Observability result{.span_s = span_s_, .unseen = stripped_.unseen()};
  result.rank = static_cast<int>(states().size() - result.unseen.size());
  const std::vector<double> degrees = covariance_.degrees();
  result.states.reserve(states().size());
  for (const int state : states()) {
    const StateSpec& spec = layout_->states[state];
    result.states.push_back({spec.name, spec.unit, priors_.sigma(*layout_, state), degrees[state]});
  }
  return result;
}

}  // namespace navd
