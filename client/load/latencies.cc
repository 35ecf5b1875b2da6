#include "client/load/latencies.h"

#include <algorithm>
#include <cmath>

namespace navd {
namespace {

constexpr double kBinRatio = 1.01;

}  // namespace

void Latencies::add(double delay_s) {
  const double bin = std::ceil(std::log(std::max(1e6 * delay_s, 1.0)) / std::log(kBinRatio));
  ++bins_[std::min(static_cast<std::size_t>(bin), bins_.size() - 1)];
  ++count_;
}

double Latencies::quantile_ms(double share) const {
  std::uint64_t below = 0;
  for (std::size_t bin = 0; bin < bins_.size(); ++bin) {
    below += bins_[bin];
    if (below > 0 && static_cast<double>(below) >= share * static_cast<double>(count_)) {
      return 1e-3 * std::pow(kBinRatio, bin);
    }
  }
  return 0;
}

}  // namespace navd
