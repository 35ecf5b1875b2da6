#include "core/gnss/stamp_watch.h"

#include <algorithm>
#include <cmath>

namespace navd {

double StampWatch::unstamped_bias_m(TimeNs time_ns, std::span<const Range> ranges) {
  if (time_ns > last_ns_) judge_step(to_seconds(time_ns - last_ns_), ranges);
  last_ns_ = time_ns;
  last_.clear();
  for (const Range& range : ranges) {
    if (range.range_rate_m_s) last_.push_back({range.satellite, range.pseudorange_m, *range.range_rate_m_s});
  }
  return unstamped_m_;
}

void StampWatch::judge_step(double dt_s, std::span<const Range> ranges) {
  constexpr double kEvidence = 12;  // Twice the log of the likelihood ratio.
  constexpr int kFewestSatellites = 6;
  double milliseconds = 0;
  int count = 0;
  double weights = 0;
  Eigen::Vector2d sum = Eigen::Vector2d::Zero();  // Of what is left if the step is in the stamp, and if it isn't.
  Eigen::Vector2d squares = Eigen::Vector2d::Zero();
  for (const Range& range : ranges) {
    const auto last = std::ranges::find(last_, range.satellite, &Sample::satellite);
    if (last == last_.end() || !range.range_rate_m_s || range.use == SatelliteUse::kWeak) continue;
    const double rate_m_s = (*range.range_rate_m_s + last->range_rate_m_s) / 2;
    const double step_m = range.pseudorange_m - last->pseudorange_m - rate_m_s * dt_s;
    const double whole = std::round(step_m / kMillisecondM);
    if (whole == 0 || (count > 0 && whole != milliseconds)) return;
    milliseconds = whole;
    const double rest_m = step_m - whole * kMillisecondM;
    const Eigen::Vector2d left_m(rest_m + rate_m_s * whole / 1000, rest_m);
    const double weight = std::pow(10, range.cn0_db_hz.value_or(40) / 10);
    weights += weight;
    sum += weight * left_m;
    squares += weight * left_m.cwiseAbs2();
    ++count;
  }
  if (count == 0) return;
  const Eigen::Vector2d scatter = squares - sum.cwiseAbs2() / weights;
  const bool unstamped = count >= kFewestSatellites && (scatter[0] - scatter[1]) * (count - 1) > kEvidence * scatter[1];
  // Starting again from zero keeps a wrong verdict from outliving the next step.
  unstamped_m_ = unstamped ? unstamped_m_ + milliseconds * kMillisecondM : 0;
}

}  // namespace navd
